#include "base/text.h"
#include "config/access.h"
#include "config/directive.h"
#include "config/federation.h"
#include "config/site.h"
#include "config/tokens.h"

namespace pep::config {
namespace {

void add_credentials(Auth& to, const Auth& from) {
  to.sso |= from.sso;
  to.token |= from.token;
  to.signed_soap |= from.signed_soap;
}

Result<void> set_auth(Statement& statement) {
  Auth& auth = statement.block().edit(kAuth);
  if (statement.take_flag("off")) {
    // An open location does not inherit requirements, but keeps those of its own.
    statement.block().edit(kRequirements);
    return {};
  }
  auth = {.sso = statement.take_flag("sso"),
          .token = statement.take_flag("token"),
          .signed_soap = statement.take_flag("signed-soap"),
          .optional = statement.take_flag("optional")};
  if (!auth.is_on() && !statement.has_more()) {
    return fail(code::bad_configuration, "name a credential before optional, such as sso");
  }
  add_credentials(statement.site().edit(kSiteAuth), auth);
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  if (auth.sso) {
    statement.needs(kMetadataSources,
                    "this site needs PepIdpMetadata, with its identity provider's metadata");
  }
  if (auth.signed_soap) {
    statement.needs(kHasSoapSigners,
                    "for signed SOAP this site needs PepTrustSender, PepTrustCa or PepTrustIssuer, "
                    "to say who may sign");
  }
  if (auth.token) {
    statement.needs(kHasTokenIssuers,
                    "this site needs PepTrustIssuer, with the ID and certificate of a token "
                    "service, or a token service of its own with PepSts");
  }
  return {};
}

Result<void> add_requirement(Statement& statement) {
  PEP_ASSIGN(Requirement requirement, parse_requirement(statement.take_all(), statement.where()));
  statement.block().edit(kRequirements).push_back(std::move(requirement));
  return {};
}

Result<void> add_denial(Statement& statement) {
  PEP_ASSIGN(Requirement denial, parse_requirement(statement.take_all(), statement.where()));
  if (denial.attribute.kind == Attribute::Kind::request) {
    return fail(code::bad_configuration, "it is for the user's attributes; use PepPolicy for {}",
                denial.attribute.text);
  }
  statement.block().edit(kDenials).push_back(std::move(denial));
  return {};
}

Result<void> add_backend(Statement& statement) {
  Backend backend{.name = statement.take()};
  PEP_ASSIGN(backend.url, parse_url(statement.take()));
  if (!backend.url.query.empty() || !backend.url.fragment.empty() ||
      contains(backend.url.path, "%") || contains(backend.url.host, "$")) {
    return fail(code::bad_configuration, "a backend's URL is a host and at most a plain path");
  }
  if (find_backend(Settings(statement.block()), backend.name) != nullptr) {
    return fail(code::bad_configuration, "the name {} is given twice", backend.name);
  }
  statement.block().edit(kBackends).push_back(std::move(backend));
  return {};
}

constexpr Directive kAccessDirectives[] = {
    {"PepAuth", "off | [sso] [token] [signed-soap] [optional]", Scope::location, 1, Use::once,
     set_auth},
    {"PepRequire", "ATTRIBUTE VALUE...", Scope::location, 2, Use::repeatable, add_requirement},
    {"PepDeny", "ATTRIBUTE VALUE...", Scope::location, 2, Use::repeatable, add_denial},
    {"PepAllowPreflight", "on|off", Scope::location, 1, Use::once, set_switch<kAllowPreflight>},
    {"PepBackend", "NAME URL", Scope::location, 2, Use::repeatable, add_backend},
};

}  // namespace

std::span<const Directive> access_directives() { return kAccessDirectives; }

Auth auth_anywhere(const Settings& site) {
  Auth all;
  site.each(kSiteAuth, [&](const Auth& auth) { add_credentials(all, auth); });
  return all;
}

Result<Requirement> parse_requirement(std::vector<std::string> words, std::string where) {
  if (words.size() < 2) return fail(code::bad_configuration, "it needs an attribute and a value");
  PEP_ASSIGN(Attribute attribute, parse_attribute(words.front()));
  words.erase(words.begin());
  return Requirement{std::move(attribute), std::move(words), std::move(where)};
}

const Backend* find_backend(const Settings& location, std::string_view name) {
  const Backend* found = nullptr;
  location.each(kBackends, [&](const std::vector<Backend>& backends) {
    for (const Backend& backend : backends) {
      if (backend.name == name) found = &backend;
    }
  });
  return found;
}

}  // namespace pep::config
