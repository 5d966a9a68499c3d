// The Shibboleth SP's directives in httpd.

#include <algorithm>

#include "base/text.h"
#include "import/importers.h"
#include "import/shibboleth_file.h"
#include "server_config/whole_config.h"

namespace pep::ctl {
namespace {

const Line kAllDenied{"Require", "all", "denied"};

/// Shibboleth's variables about the login. Those without a word have no counterpart.
constexpr std::pair<const char*, const char*> kLoginVariables[] = {
    {"Shib-Identity-Provider", "login.issuer"},
    {"Shib-AuthnContext-Class", "login.context"},
    {"Shib-Authentication-Method", "login.context"},
    {"Shib-Application-ID", ""},
    {"Shib-Authentication-Instant", ""},
    {"Shib-Session-ID", ""},
    {"Shib-Session-Index", ""}};

constexpr std::string_view kHarmlessShibboleth[] = {"ShibCompatValidUser",
                                                    "ShibUseEnvironment",
                                                    "ShibExpireRedirects",
                                                    "ShibURLScheme",
                                                    "ShibRedirectToSSL",
                                                    "ShibExportAssertion",
                                                    "ShibPrefix",
                                                    "ShibCatalogs",
                                                    "ShibRequestMapperAuthz",
                                                    "redirectToSSL",
                                                    "exportAssertion",
                                                    "redirectErrors",
                                                    "target"};

/// The name and value of a request setting, in either spelling.
std::pair<std::string_view, std::string_view> setting_of(const Node& node) {
  if (node.is("ShibRequestSetting")) return {node.word(0), node.word(1)};
  if (node.is("ShibRequireSession")) return {"requireSession", node.word(0)};
  if (node.is("ShibApplicationId")) return {"applicationId", node.word(0)};
  return {node.name, node.word(0)};
}

bool is_require(const Item& item) { return starts_with_ignoring_case(item.node->name, "Require"); }

class ShibbolethSection {
 public:
  ShibbolethSection(const Section& section, const Outline& outline, const ShibbolethSite& site,
                    Draft& draft)
      : section_(section), outline_(outline), site_(site), draft_(draft) {}

  void convert() {
    for (const Item& item : section_.items) {
      if (!starts_with_ignoring_case(item.node->name, kShibboleth.prefix)) continue;
      draft_.retire(*item.node);
      if (!convert_setting(*item.node) || (item.is_conditional && section_.node->line != 0)) {
        close(*item.node, "is not understood", kNobody);
      }
    }
    if (is_simply_open()) settings_["PepAuth"] = {"off"};
    for (auto& [name, words] : settings_) {
      words.insert(words.begin(), name);
      draft_.add(*section_.node, words);
    }
    convert_rules();
  }

 private:
  void close(const Node& node, std::string_view why, const Line& line) {
    draft_.close(*section_.node, node.where(),
                 fmt::format("{} {} {}", node.name, join(node.words, " "), why), line);
  }

  bool convert_setting(const Node& node) {
    const auto [name, value] = setting_of(node);
    const auto is = [&name = name](std::string_view other) {
      return equals_ignoring_case(name, other);
    };
    if (is("requireSession")) {
      const bool is_off = value == "0" || equals_ignoring_case(value, "off") ||
                          equals_ignoring_case(value, "false");
      settings_["PepAuth"] = is_off ? Line{"sso", "optional"} : Line{"sso"};
    } else if (is("entityID")) {
      settings_["PepIdp"] = {std::string(value)};
    } else if (is("forceAuthn")) {
      settings_["PepForceAuthn"] = {is_switched_on(value) ? "on" : "off"};
    } else if (is("authnContextClassRef")) {
      const std::vector<std::string_view> classes = split_words(value);
      settings_["PepAuthnContext"] = {classes.begin(), classes.end()};
    } else if (is("ShibUseHeaders")) {
      if (is_switched_on(value)) add_headers();
    } else if (std::ranges::any_of(kHarmlessShibboleth, is)) {
      draft_.omit(node.where(), fmt::format("{} is dropped", name));
    } else {
      return is("ShibConfig") || (is("applicationId") && value == "default");
    }
    return true;
  }

  // A header that we cannot fill is still named, so that no client can send it.
  void add_headers() {
    const auto add = [&](const std::string& name, const std::string& word) {
      draft_.add(*section_.node, word.empty() ? Line{"PepHeader", name, "user", "match=^$"}
                                              : Line{"PepHeader", name, word});
    };
    add("REMOTE_USER", "user");
    for (const auto& [name, word] : kLoginVariables) add(name, word);
    for (const auto& [id, attribute] : site_.attributes)
      add(id, attribute.doubt.empty() ? attribute.words.front() : "");
  }

  // There httpd asks no module for a user, whereas an inherited PepAuth would still want one.
  bool is_simply_open() const {
    const Node* rule = section_.last("Require");
    if (!starts_with_ignoring_case(section_.node->name, "Location") || rule == nullptr ||
        section_.last("AuthMerging") != nullptr ||
        std::ranges::count_if(section_.items, is_require) != 1 ||
        std::ranges::any_of(section_.items, &Item::is_conditional) ||
        to_lower(join(rule->words, " ")) != "all granted" || !site_.doubt.empty()) {
      return false;
    }
    const auto has_peer = [](const Section& other) {
      return std::ranges::any_of(other.items, [](const Item& item) {
        return kShibboleth.owns(*item.node) || is_require(item);
      });
    };
    return std::ranges::none_of(outline_.sections, [&](const Section& other) {
      const bool may_override = section_.may_enclose(other) ||
                                (other.node->line > section_.node->line &&
                                 other.node->is("Location") && other.may_enclose(section_));
      return may_override && has_peer(other);
    });
  }

  /// Nothing if it is not understood. A rule that is not Shibboleth's stays as it is.
  std::optional<std::vector<Line>> our_rules(Line words, bool is_negated) const {
    const std::string kind = words.empty() ? "" : to_lower(words.front());
    if (kind == "shibboleth")
      return is_negated ? std::nullopt : std::optional(std::vector<Line>{{"all", "granted"}});
    if (kind == "shib-session") return std::vector<Line>{{"valid-user"}};
    const bool is_theirs = kind.starts_with("shib-") || kind.starts_with("authncontext");
    // mod_shib also takes over `Require user`, where ! negates and ~ begins a pattern.
    if ((is_theirs || kind == "user") && std::ranges::any_of(words, [](const std::string& word) {
          return word == "!" || word == "~";
        })) {
      return std::nullopt;
    }
    if (!is_theirs) return std::vector<Line>{};
    words.erase(words.begin());
    std::vector<std::string> attributes;
    if (kind == "shib-user") attributes = {"user"};
    if (kind == "authncontextclassref") attributes = {"login.context"};
    if (kind == "shib-attr" && !words.empty()) {
      attributes = words_for_rule(words.front(), is_negated);
      words.erase(words.begin());
    }
    if (attributes.empty() || words.empty()) return std::nullopt;
    std::vector<Line> rules;
    for (const std::string& attribute : attributes) {
      Line& rule = rules.emplace_back(Line{"pep-attr", attribute});
      rule.insert(rule.end(), words.begin(), words.end());
    }
    return rules;
  }

  // We compare exactly. That lets fewer in, unless the rule is one that shuts out.
  std::vector<std::string> words_for_rule(const std::string& id, bool is_negated) const {
    const auto found = site_.attributes.find(id);
    if (found == site_.attributes.end()) return {};
    const ShibAttribute& attribute = found->second;
    const bool is_unsafe = !attribute.doubt.empty() || attribute.is_approximate ||
                           (is_negated && attribute.ignores_case);
    return is_unsafe ? std::vector<std::string>() : attribute.words;
  }

  // One rule in doubt closes all: left out or denied, it would open the door where it is negated.
  void convert_rules() {
    std::vector<std::pair<const Node*, Line>> replacements;
    bool is_closed = false;
    for (const Item& item : section_.items) {
      if (!item.node->is("Require")) continue;
      const bool has_not = equals_ignoring_case(item.node->word(0), "not");
      const Line words(item.node->words.begin() + (has_not ? 1 : 0), item.node->words.end());
      const std::optional<std::vector<Line>> rules = our_rules(words, has_not || item.is_negated);
      if (!rules) {
        close(*item.node,
              "is not understood; write it with Require pep-attr or in a PepPolicy file",
              kAllDenied);
        is_closed = true;
      }
      for (Line rule : rules.value_or(std::vector<Line>())) {
        if (has_not) rule.emplace(rule.begin(), "not");
        rule.emplace(rule.begin(), "Require");
        replacements.emplace_back(item.node, std::move(rule));
      }
    }
    for (const Item& item : section_.items) {
      if (is_closed && is_require(item)) draft_.retire(*item.node);
    }
    for (const auto& [node, rule] : replacements) {
      if (!is_closed) draft_.replace(*node, rule);
    }
  }

  const Section& section_;
  const Outline& outline_;
  const ShibbolethSite& site_;
  Draft& draft_;
  /// Of each directive the last counts.
  std::map<std::string, Line> settings_;
};

std::string shibboleth_file_of(const Outline& outline, const ImportOptions& options) {
  if (!options.shibboleth_file.empty()) return options.shibboleth_file;
  const Node* named = outline.sections.front().last("ShibConfig");
  return path_from("/etc/shibboleth", named != nullptr ? named->word(0) : "shibboleth2.xml");
}

}  // namespace

Result<void> import_shibboleth(const Node& root, const ImportOptions& options, Draft& draft) {
  const Outline outline = make_outline(root, kShibboleth, draft);
  const std::string path = shibboleth_file_of(outline, options);
  PEP_ASSIGN(const ShibbolethSite site, read_shibboleth_file(path, draft));
  for (const Host& host : outline.hosts) {
    PEP_ASSIGN(const std::string base_url, base_url_of(host, options.base_url));
    draft.add(host.node(), {"PepBaseUrl", base_url});
    for (const Line& line : site.lines) draft.add(host.node(), line);
    for (const auto& [name, word] : kLoginVariables) {
      if (*word != '\0') draft.add(host.node(), {"PepVariable", name, word});
    }
    if (!site.doubt.empty()) draft.close(host.node(), path, site.doubt, kNobody);
  }
  draft.omit(path,
             "of the Shib-* variables, only Identity-Provider, AuthnContext-Class and "
             "Authentication-Method are set");
  for (const Section& section : outline.sections)
    ShibbolethSection(section, outline, site, draft).convert();
  return {};
}

}  // namespace pep::ctl
