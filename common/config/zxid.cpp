#include "config/zxid.h"

#include <fnmatch.h>
#include <unistd.h>

#include <algorithm>

#include "base/file.h"
#include "base/folder.h"
#include "base/text.h"
#include "base/url.h"
#include "config/compatibility.h"
#include "config/federation.h"
#include "config/zxid_options.h"
#include "saml/metadata_reader.h"

namespace pep::config {
namespace {

constexpr std::string_view kZxidSiteOptions[] = {"PATH", "URL", "NON_STANDARD_ENTITYID",
                                                 "BARE_URL_ENTITYID", "NICE_NAME"};

/// The options that made the site's directives; empty until there are any.
const Setting<ZxidOptions> kZxidSite;

std::vector<std::string> zxid_list(std::string_view text, char separator) {
  const std::vector<std::string_view> items = split(text, separator);
  return {items.begin(), items.end()};
}

/// ZXID's patterns have `*` for any text and `|` between choices.
std::string expression_for(std::string_view patterns) {
  std::string expression = "^(";
  for (const char c : patterns) {
    if (c == '*') {
      expression += ".*";
    } else if (c == '|' || c == '/' || is_alnum(c)) {
      expression += c;
    } else {
      expression += fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
    }
  }
  return expression + ")$";
}

class ZxidTranslator {
 public:
  ZxidTranslator(Configuration& configuration, const Statement::Context& context,
                 ZxidOptions options)
      : configuration_(configuration), context_(context), options_(std::move(options)) {}

  Result<ZxidSection> run() {
    folder_ = options_["PATH"];
    PEP_CHECK(set_up_site());
    PEP_CHECK(choose_provider());
    PEP_CHECK(limit_access());
    open_paths();
    ZxidSection section;
    if (const std::string paths = take("WSP_PAT"); !paths.empty()) {
      section.soap_paths = expression_for(paths);
    }
    if (options_.empty()) return section;
    return fail(code::bad_configuration,
                "the option {} cannot be honoured; remove it, or use a directive of saml-pep for "
                "its purpose",
                options_.begin()->first);
  }

 private:
  std::string take(std::string_view name) {
    const auto found = options_.find(name);
    return found == options_.end() ? "" : std::move(options_.extract(found).mapped());
  }

  Result<void> give(std::string_view option, std::string_view name,
                    std::vector<std::string> words) const {
    const Directive& directive = *std::ranges::find(directives(), name, &Directive::name);
    Block& block = directive.scope == Scope::site ? context_.site : context_.block;
    const Result<void> applied = configuration_.apply(
        directive, std::move(words),
        {block, context_.site, context_.origin, context_.base_dir, context_.log});
    return applied ? applied : within(option, applied.error());
  }

  Result<void> set_up_site() {
    ZxidOptions own;
    for (const std::string_view name : kZxidSiteOptions) {
      if (std::string value = take(name); !value.empty()) own.emplace(name, std::move(value));
    }
    ZxidOptions& site = context_.site.edit(kZxidSite);
    if (!site.empty()) return check_same_site(own, site);
    if (!own.contains("URL")) {
      return fail(code::bad_configuration, "the option URL is missing from this virtual host");
    }
    site = own;
    PEP_CHECK(set_address(own));
    PEP_CHECK(add_keys());
    PEP_CHECK(add_providers());
    add_variables();
    return own.contains("NICE_NAME") ? give("NICE_NAME", "PepUiInfo", {own["NICE_NAME"]})
                                     : Result<void>();
  }

  // Else each section would trust the providers of all.
  static Result<void> check_same_site(const ZxidOptions& own, const ZxidOptions& site) {
    for (const auto& [name, value] : own) {
      if (const auto first = site.find(name); first != site.end() && first->second == value)
        continue;
      return fail(code::bad_configuration,
                  "{} differs from that of an earlier section; a virtual host has one", name);
    }
    return {};
  }

  Result<void> set_address(ZxidOptions& own) const {
    const Result<Url> url = parse_url(own["URL"]);
    if (!url) return within("URL", url.error());
    PEP_CHECK(give("URL", "PepBaseUrl", {url->origin()}));
    PEP_CHECK(give("URL", "PepEndpointPrefix", {url->path}));
    PEP_CHECK(give("URL", "PepEndpointLayout", {"zxid"}));
    std::string entity_id = own["NON_STANDARD_ENTITYID"];
    const std::string& bare = own["BARE_URL_ENTITYID"];
    if (entity_id.empty()) entity_id = own["URL"] + (bare.empty() || bare == "0" ? "?o=B" : "");
    return give("NON_STANDARD_ENTITYID", "PepEntityId", {entity_id});
  }

  Result<void> add_keys() const {
    for (const char* name : {"pem/sign-nopw-cert.pem", "pem/enc-nopw-cert.pem"}) {
      const std::string path = folder_ + name;
      if (access(path.c_str(), F_OK) == 0) PEP_CHECK(give("PATH", "PepKeyPair", {path}));
    }
    return {};
  }

  // The circle of trust also has the metadata of services, and of this site itself.
  Result<void> add_providers() const {
    const std::string circle = folder_ + "cot/";
    const Result<std::vector<std::string>> names = list_folder(circle);
    if (!names) return within("PATH", names.error());
    bool has_provider = false;
    for (const std::string& name : *names) {
      PEP_ASSIGN(const std::string bytes, read_file(circle + name));
      const Result<saml::Metadata> metadata = saml::parse_metadata(bytes);
      if (!metadata) return within(circle + name, metadata.error());
      if (metadata->providers.empty()) continue;
      PEP_CHECK(give("PATH", "PepIdpMetadata", {circle + name}));
      has_provider = true;
    }
    if (has_provider) return {};
    return fail(code::bad_configuration, "PATH: put an identity provider's metadata into {}",
                circle);
  }

  void add_variables() const {
    using Kind = Attribute::Kind;
    std::vector<VariableRule>& rules = context_.site.edit(kVariables);
    rules.push_back({"SAML_"});
    rules.push_back({"SAML_idpnid", {{Kind::name_id}}});
    rules.push_back({"SAML_affid", {{Kind::issuer}}});
    rules.push_back({"SAML_issuer", {{Kind::issuer}}});
    rules.push_back({"SAML_nidfmt", {{Kind::name_id_format}}, VariableRule::Form::format_letter});
    rules.push_back({"SAML_authnctxlevel", {{Kind::context}}});
  }

  Result<void> choose_provider() {
    const std::string query = take("DEFAULTQS");
    if (query.empty()) return {};
    if (!query.starts_with("l0") || !query.ends_with("=1") || contains(query, "&")) {
      return fail(code::bad_configuration, "of DEFAULTQS only l0PROVIDER=1 can be honoured");
    }
    const std::string provider = query.substr(2, query.size() - 4);
    // Among several providers, this one's users keep their plain names.
    const Settings site(context_.site);
    if (site.get(kMetadataSources).size() > 1 && !site.has(kUser)) {
      PEP_CHECK(give("DEFAULTQS", "PepUser", {"home=" + provider}));
    }
    return give("DEFAULTQS", "PepIdp", {provider});
  }

  Result<void> limit_access() {
    constexpr std::string_view kLists[][3] = {
        {"LOCALPDP_ROLE_PERMIT", "PepRequire", "subject.role"},
        {"LOCALPDP_ROLE_DENY", "PepDeny", "subject.role"},
        {"LOCALPDP_IDPNID_PERMIT", "PepRequire", "login.name_id"},
        {"LOCALPDP_IDPNID_DENY", "PepDeny", "login.name_id"}};
    for (const auto& [option, directive, attribute] : kLists) {
      std::vector<std::string> words = zxid_list(take(option), ',');
      if (words.empty()) continue;
      words.emplace(words.begin(), attribute);
      PEP_CHECK(give(option, directive, std::move(words)));
    }
    if (auto classes = zxid_list(take("REQUIRED_AUTHNCTX"), '$'); !classes.empty()) {
      PEP_CHECK(give("REQUIRED_AUTHNCTX", "PepAuthnContext", std::move(classes)));
    }
    const std::string url = take("PDP_URL");
    if (url.empty()) return {};
    return give("PDP_URL needs the certificate of its answers", "PepDecisionPoint",
                {url, folder_ + "pem/pdp-cert.pem"});
  }

  void open_paths() {
    std::vector<std::string>& patterns = context_.block.edit(kZxidOpenPaths);
    patterns = zxid_list(take("OPTIONAL_LOGIN_PAT"), '|');
    // ANON_OK began as a prefix.
    for (const std::string& pattern : zxid_list(take("ANON_OK"), '|')) {
      patterns.push_back(contains(pattern, "*") ? pattern : pattern + "*");
    }
  }

  Configuration& configuration_;
  const Statement::Context& context_;
  ZxidOptions options_;
  std::string folder_;
};

}  // namespace

Result<ZxidSection> apply_zxid_options(Configuration& configuration,
                                       std::span<const std::string> lines,
                                       const Statement::Context& context) {
  const ZxidOptions* site = context.site.find(kZxidSite);
  const std::string folder = site != nullptr && !site->empty() ? site->at("PATH") : "/var/zxid/";
  PEP_ASSIGN(ZxidOptions options, read_zxid_options(lines, folder));
  return ZxidTranslator(configuration, context, std::move(options)).run();
}

bool is_zxid_open_path(const Settings& location, std::string_view path) {
  // A Java server would read /open/..;/closed as /closed.
  if (contains(path, ";") || contains(path, "\\")) return false;
  return std::ranges::any_of(location.get(kZxidOpenPaths), [&](const std::string& pattern) {
    return fnmatch(pattern.c_str(), std::string(path).c_str(), FNM_NOESCAPE) == 0;
  });
}

}  // namespace pep::config
