#include "import/mellon_site.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"
#include "server_config/whole_config.h"
#include "xml/document.h"

namespace pep::ctl {
namespace {

constexpr std::string_view kMetadataNs = "urn:oasis:names:tc:SAML:2.0:metadata";

/// Where two sections differ in one of these, their users are not the same.
constexpr std::string_view kMellonIdentity[] = {
    "MellonEndpointPath", "MellonSPentityId", "MellonSPMetadataFile", "MellonSPPrivateKeyFile",
    "MellonSPCertFile",   "MellonUser",       "MellonVariable"};
constexpr std::string_view kMellonValues[] = {
    "MellonEnvPrefix", "MellonMergeEnvVars",  "MellonEnvVarsIndexStart",  "MellonEnvVarsSetCount",
    "MellonIdP",       "MellonSessionLength", "MellonSessionIdleTimeout", "MellonDiscoveryURL"};

bool is_one_of(const Node& node, std::span<const std::string_view> names) {
  return std::ranges::any_of(names, [&](std::string_view name) { return node.is(name); });
}

bool names_provider(const Node& node) {
  return node.is("MellonIdPMetadataFile") || node.is("MellonIdPMetadataGlob");
}

bool renames(const Node& node) {
  return node.is("MellonSetEnv") || node.is("MellonSetEnvNoPrefix");
}

struct MellonRegistration {
  std::string entity_id;
  std::string origin;
  std::string name_id_format = "transient";
  bool takes_only_artifacts = false;
};

Result<MellonRegistration> read_mellon_registration(const std::string& path) {
  PEP_ASSIGN(const xml::Document document, xml::Document::load(path));
  const xml::Element role = document.root().child({kMetadataNs, "SPSSODescriptor"});
  if (!role) return fail(code::bad_configuration, "{} is not a service provider's metadata", path);
  MellonRegistration registration{std::string(document.root().trimmed_attribute("entityID"))};
  if (const xml::Element format = role.child({kMetadataNs, "NameIDFormat"})) {
    registration.name_id_format = format.trimmed_text();
  }
  registration.takes_only_artifacts = true;
  for (const xml::Element consumer : role.children({kMetadataNs, "AssertionConsumerService"})) {
    if (const Result<Url> url = parse_url(consumer.trimmed_attribute("Location")))
      registration.origin = url->origin();
    if (!consumer.trimmed_attribute("Binding").ends_with("Artifact"))
      registration.takes_only_artifacts = false;
  }
  return registration;
}

}  // namespace

MellonSite::MellonSite(const Host& host) : host_(host) {
  for (const Section* section : host.in_effect) {
    std::vector<const Node*> providers;
    for (const Item& item : section->items) {
      const Node& node = *item.node;
      if (!takes(node)) continue;
      if (item.is_conditional)
        doubt_ = fmt::format("{} in {} holds only under a condition", node.name, node.where());
      if (names_provider(node)) providers.push_back(&node);
      if (renames(node)) renamings_.push_back(&node);
      const Node* earlier = std::exchange(values_[to_lower(node.name)], &node);
      if (earlier != nullptr && earlier->words != node.words && is_one_of(node, kMellonIdentity)) {
        doubt_ = fmt::format("{} differs between {} and {}, and a virtual host can have only one",
                             node.name, earlier->where(), node.where());
      }
    }
    if (providers.empty()) continue;
    if (!providers_.empty() &&
        !std::ranges::equal(providers, providers_, {}, &Node::words, &Node::words)) {
      doubt_ =
          "the sections of this virtual host trust different providers; list them all, and give "
          "each section its PepIdp";
    }
    providers_ = std::move(providers);
  }
}

bool MellonSite::takes(const Node& node) {
  return is_one_of(node, kMellonIdentity) || is_one_of(node, kMellonValues) ||
         names_provider(node) || renames(node);
}

std::string MellonSite::value(std::string_view name, std::string_view fallback) const {
  const auto found = values_.find(to_lower(name));
  return std::string(found != values_.end() ? found->second->word(0) : fallback);
}

std::string MellonSite::attribute(std::string_view name, bool is_mapped) const {
  for (const Node* renaming : renamings_) {
    if (is_mapped && renaming->word(0) == name) return attribute(renaming->word(1), false);
  }
  if (name == "NAME_ID") return "login.name_id";
  if (!name.empty() && name == value("MellonIdP")) return "login.issuer";
  return fmt::format("subject.{}", name);
}

Result<void> MellonSite::write(const ImportOptions& options, Draft& draft) const {
  PEP_CHECK(write_registration(options, draft));
  write_providers(options, draft);
  for (const auto& [theirs, ours] : {std::pair{"MellonSessionLength", "PepSessionLifetime"},
                                     {"MellonSessionIdleTimeout", "PepSessionIdle"},
                                     {"MellonDiscoveryURL", "PepDiscovery"}}) {
    const std::string given = value(theirs);
    if (!given.empty() && given != "-1") draft.add(host_.node(), {ours, given});
  }
  write_variables(draft);
  return {};
}

Result<void> MellonSite::write_registration(const ImportOptions& options, Draft& draft) const {
  MellonRegistration registration{value("MellonSPentityId")};
  if (const std::string file = value("MellonSPMetadataFile"); !file.empty()) {
    PEP_ASSIGN(registration, read_mellon_registration(path_from(options.server_root, file)));
  }
  PEP_ASSIGN(const std::string base_url,
             base_url_of(host_, options.base_url.empty() ? registration.origin : options.base_url));
  const Node& site = host_.node();
  draft.add(site, {"PepBaseUrl", base_url});
  if (!registration.entity_id.empty()) draft.add(site, {"PepEntityId", registration.entity_id});
  draft.add(site, {"PepEndpointPrefix", value("MellonEndpointPath", "/mellon")});
  draft.add(site, {"PepEndpointLayout", "mellon"});
  draft.add(site, {"PepNameIdPolicy", registration.name_id_format});
  if (registration.takes_only_artifacts) draft.add(site, {"PepResponseBinding", "artifact"});
  const std::string key = value("MellonSPPrivateKeyFile");
  if (key.empty()) return {};
  draft.add(site, {"PepKeyPair", key, value("MellonSPCertFile", key)});
  draft.add(site, {"PepSignRequests", "on"});
  return {};
}

void MellonSite::write_providers(const ImportOptions& options, Draft& draft) const {
  if (providers_.empty()) {
    draft.omit(host_.node().where(), "it names no provider; add PepIdpMetadata");
  }
  for (const Node* provider : providers_) {
    std::vector<std::string> files{std::string(provider->word(0))};
    if (provider->is("MellonIdPMetadataGlob"))
      files = included_files(path_from(options.server_root, files.front()));
    if (files.empty()) draft.omit(provider->where(), "no file fits this pattern");
    for (const std::string& file : files) {
      Line line{"PepIdpMetadata", file};
      if (provider->words.size() > 1) line.push_back("cert=" + provider->words[1]);
      draft.add(host_.node(), line);
    }
  }
  draft.add(host_.node(),
            {"PepUser", attribute(value("MellonUser", "NAME_ID"), true), "unqualified"});
}

void MellonSite::write_variables(Draft& draft) const {
  Line form{"numbered=" + value("MellonEnvVarsIndexStart", "0")};
  if (is_switched_on(value("MellonMergeEnvVars"))) {
    const std::string_view separator = values_.at("mellonmergeenvvars")->word(1);
    form = {fmt::format("separator={}", separator.empty() ? ";" : separator)};
  }
  if (is_switched_on(value("MellonEnvVarsSetCount"))) form.emplace_back("count");

  const std::string prefix = value("MellonEnvPrefix", "MELLON_");
  std::map<std::string, std::string> variables{{prefix + "NAME_ID", "login.name_id"}};
  if (prefix.ends_with('_')) {
    variables[prefix + "*"] = "subject.*";
  } else {
    draft.omit(host_.node().where(),
               "with a prefix that does not end in _, name each variable in a PepVariable");
  }
  draft.omit(host_.node().where(), prefix + "ASSERTION_ID is not set");
  if (const std::string name = value("MellonIdP"); !name.empty())
    variables[prefix + name] = "login.issuer";
  for (const Node* renaming : renamings_) {
    const std::string name(renaming->word(0));
    variables[renaming->is("MellonSetEnv") ? prefix + name : name] =
        attribute(renaming->word(1), false);
  }
  for (const auto& [name, source] : variables) {
    Line line{"PepVariable", name, source};
    line.insert(line.end(), form.begin(), form.end());
    draft.add(host_.node(), line);
  }
}

}  // namespace pep::ctl
