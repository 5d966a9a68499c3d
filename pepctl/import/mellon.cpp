// mellon's sections: where a login is needed, and whom it lets in.

#include <algorithm>

#include "base/text.h"
#include "import/mellon_site.h"

namespace pep::ctl {
namespace {

/// Beginnings of the directives that have no bearing on who gets in, and what takes their place.
constexpr std::pair<std::string_view, std::string_view> kHarmlessMellon[] = {
    {"MellonCache", "sessions of any number and size are kept in PepStateDir"},
    {"MellonLockFile", "no lock is needed"},
    {"MellonPost", "forms are replayed by default; see PepFormReplay"},
    {"MellonDiagnostics", "the error log has the reason for each refusal"},
    {"MellonCookie", "the cookie is always for this one host, and works across sites"},
    {"MellonSecureCookie", "the cookie is HttpOnly, and Secure under https"},
    {"MellonNo", "see PepErrorTemplate"},
    {"MellonOrganization", "see PepOrganization"},
    {"MellonDefaultLoginPath", "a login without a page to return to ends at the front page"},
    {"MellonRedirectDomains", "a login or logout returns only to this site"},
    {"MellonSignatureMethod", "requests are signed with SHA-256"},
    {"MellonSend", "our pages are never cached"},
    {"MellonProbeDiscovery", "see PepDiscovery"},
    {"MellonDecoder", "mellon ignores it too"},
    {"MellonSessionDump", "the application cannot get the session's XML"},
    {"MellonSamlResponseDump", "the application cannot get the response's XML"},
    {"MellonECPSendIDPList", "see PepEcp"},
    {"MellonDoNotVerifyLogoutSignature", "a logout must be signed"},
    {"MellonEnabledInvalidateSessionEndpoint", "use logout?local=1"},
    {"MellonSubjectConfirmationDataAddressCheck", "the client's address is not compared"}};

bool is_condition_line(const Node& node) {
  return node.is("MellonRequire") || node.is("MellonCond");
}

bool has_conditions(const Section& section) {
  return std::ranges::any_of(section.items,
                             [](const Item& item) { return is_condition_line(*item.node); });
}

bool is_enabled(const Section& section, std::string_view how) {
  const Node* enable = section.last("MellonEnable");
  return enable != nullptr && equals_ignoring_case(enable->word(0), how);
}

class MellonSection {
 public:
  MellonSection(const Section& section, const Host& host, const MellonSite& site, Draft& draft)
      : section_(section), host_(host), site_(site), draft_(draft) {}

  void convert() {
    for (const Item& item : section_.items) {
      const Node& node = *item.node;
      if (!starts_with_ignoring_case(node.name, kMellon.prefix)) continue;
      draft_.retire(node);
      if (MellonSite::takes(node) || omit_if_harmless(node)) continue;
      if (item.is_conditional) doubt(node, "holds only under a condition");
      convert_line(node);
    }
    if (!alternatives_.empty()) doubt(*section_.last("MellonCond"), "ends with [OR]");
    if (contexts_.size() > 1) draft_.add(*section_.node, contexts_);
    check_surroundings();
  }

 private:
  void doubt(const Node& node, std::string_view why) {
    draft_.close(*section_.node, node.where(),
                 fmt::format("{} {} {}", node.name, join(node.words, " "), why), kNobody);
  }

  bool omit_if_harmless(const Node& node) {
    for (const auto& [start, instead] : kHarmlessMellon) {
      if (!starts_with_ignoring_case(node.name, start)) continue;
      draft_.omit(node.where(), fmt::format("{} is dropped: {}", node.name, instead));
      return true;
    }
    return false;
  }

  void convert_line(const Node& node) {
    if (node.is("MellonEnable")) {
      if (&node != section_.last("MellonEnable")) return;
      Line line{"PepAuth", is_enabled(section_, "off") ? "off" : "sso"};
      if (is_enabled(section_, "info")) line.emplace_back("optional");
      draft_.replace(node, line);
    } else if (node.is("MellonRequire") && node.words.size() > 1 && alternatives_.empty()) {
      Line line{"PepRequire", site_.attribute(node.word(0), false)};
      line.insert(line.end(), node.words.begin() + 1, node.words.end());
      draft_.replace(node, line);
    } else if (node.is("MellonCond")) {
      convert_condition(node);
    } else if (node.is("MellonAuthnContextClassRef")) {
      contexts_.emplace_back(node.word(0));
    } else if (!node.is("MellonAuthnContextComparisonType") || node.word(0) != "exact") {
      doubt(node, "is not understood");
    }
  }

  void convert_condition(const Node& node) {
    std::string text = to_lower(node.word(2));
    std::erase_if(text, [](char c) { return c == '[' || c == ']'; });
    std::vector<std::string_view> flags = split(text, ',');
    const bool continues = std::erase(flags, "or") > 0;
    const std::string attribute = site_.attribute(node.word(0), std::erase(flags, "map") > 0);
    if (std::erase(flags, "nc") > 0)
      draft_.omit(node.where(), "[NC] is dropped: values are compared exactly");
    if (alternatives_.empty()) alternatives_ = {"PepRequire", attribute};
    if (!flags.empty() || node.words.size() < 2 || contains(node.word(1), "%") ||
        alternatives_[1] != attribute) {
      doubt(node, "needs a rule in a PepPolicy file");
    }
    alternatives_.emplace_back(node.word(1));
    if (!continues) draft_.replace(node, std::exchange(alternatives_, {}));
  }

  // `PepAuth off` ends the inheritance of requirements, and `MellonEnable off` does not.
  bool loses_conditions() const {
    if (!is_enabled(section_, "auth") && !is_enabled(section_, "info")) return false;
    return !has_conditions(section_) &&
           std::ranges::any_of(host_.in_effect, [&](const Section* open) {
             return is_enabled(*open, "off") && open->may_enclose(section_) &&
                    std::ranges::any_of(host_.in_effect, [&](const Section* outer) {
                      const bool is_merged_first =
                          outer->may_enclose(*open) ||
                          (outer->may_enclose(section_) && outer->node->line < open->node->line);
                      return has_conditions(*outer) && is_merged_first;
                    });
           });
  }

  // Inner requirements replace outer ones, so a doubt about an outer section is raised again here.
  std::string inherited_doubt() const {
    if (!site_.doubt().empty()) return site_.doubt();
    for (const Section* outer : host_.in_effect) {
      for (const char* name : {"MellonIdPIgnore", "MellonIdPPublicKeyFile", "MellonIdPCAFile",
                               "MellonAuthnContextComparisonType"}) {
        const Node* node = outer->last(name);
        if (node != nullptr && node->word(0) != "exact" && outer->may_enclose(section_)) {
          return fmt::format("{} in {} is not understood", name, node->where());
        }
      }
    }
    return loses_conditions() ? "it may inherit conditions through a section with MellonEnable "
                                "off; repeat them here"
                              : "";
  }

  void check_surroundings() {
    const bool takes_logins =
        is_enabled(section_, "auth") || is_enabled(section_, "info") || has_conditions(section_) ||
        (section_.last("AuthType") != nullptr && kMellon.owns(*section_.last("AuthType")));
    const std::string why = takes_logins ? inherited_doubt() : "";
    if (!why.empty()) draft_.close(*section_.node, section_.node->where(), why, kNobody);
  }

  const Section& section_;
  const Host& host_;
  const MellonSite& site_;
  Draft& draft_;
  /// The PepRequire that conditions joined by [OR] are building.
  Line alternatives_;
  Line contexts_{"PepAuthnContext"};
};

}  // namespace

Result<void> import_mellon(const Node& root, const ImportOptions& options, Draft& draft) {
  const Outline outline = make_outline(root, kMellon, draft);
  std::set<const Section*> done;
  for (const Host& host : outline.hosts) {
    const MellonSite site(host);
    PEP_CHECK(site.write(options, draft));
    for (const Section* section : host.in_effect) {
      if (done.insert(section).second) {
        MellonSection(*section, host, site, draft).convert();
      } else if (!site.doubt().empty()) {
        draft.close(*section->node, section->node->where(), site.doubt(), kNobody);
      }
    }
  }
  return {};
}

}  // namespace pep::ctl
