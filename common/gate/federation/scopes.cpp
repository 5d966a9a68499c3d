#include "gate/federation/scopes.h"

#include <algorithm>

#include "base/text.h"
#include "gate/federation/persistent_id.h"
#include "gate/federation/site_state.h"
#include "gate/identity.h"
#include "saml/response.h"

namespace pep::gate::federation {
namespace {

// As variable_name() gives them.
constexpr std::string_view kStandardScoped[] = {"eduPersonPrincipalName",
                                                "eduPersonScopedAffiliation", "eduPersonUniqueId",
                                                "subjectId", "pairwiseId"};

void report_out_of_scope(Exchange& exchange, const saml::IdentityProvider& provider,
                         std::string_view name, std::string_view value) {
  std::vector<std::string_view> scopes;
  scopes.reserve(provider.scopes.size());
  for (const saml::Scope& scope : provider.scopes) scopes.push_back(scope.value);
  exchange.write(
      Level::warning,
      fmt::format("dropped \"{}\" from {}: it is outside the scopes of \"{}\" ({}); its metadata "
                  "or the option scope= of PepIdpMetadata grants them",
                  printable(value, 200), printable(name, 200), provider.entity_id,
                  scopes.empty() ? "none" : printable(join(scopes, ", "), 300)));
}

}  // namespace

// Applications see an attribute under its variable name, in nginx whatever its case. So every
// spelling that leads to the same variable is checked.
Scoping scoping_of(const Site& site, std::string_view saml_name) {
  const std::string variable = config::variable_name(saml_name);
  const auto is_same = [&](std::string_view name) { return equals_ignoring_case(name, variable); };
  if (is_same("schacHomeOrganization")) return Scoping::domain;
  const bool is_scoped = std::ranges::any_of(kStandardScoped, is_same) ||
                         std::ranges::any_of(site.settings.get(config::kScopedAttributes), is_same);
  return is_scoped ? Scoping::at_domain : Scoping::none;
}

saml::Attributes within_scope(Exchange& exchange, const saml::IdentityProvider& provider,
                              saml::Attributes attributes) {
  // Most products publish no scope, and a site's only provider has nobody else to speak for.
  if (provider.scopes.empty() && !exchange.site.federation->has_several()) return attributes;
  for (saml::Attribute& attribute : attributes) {
    const Scoping scoping = scoping_of(exchange.site, attribute.name);
    if (scoping == Scoping::none) continue;
    const auto is_foreign = [&](const std::string& value) {
      return !(scoping == Scoping::domain ? provider.has_scope(value) : provider.owns(value));
    };
    const auto first = std::ranges::find_if(attribute.values, is_foreign);
    if (first == attribute.values.end()) continue;
    report_out_of_scope(exchange, provider, attribute.name, *first);
    std::erase_if(attribute.values, is_foreign);
    if (attribute.values.empty()) attribute.name.clear();
  }
  std::erase_if(attributes, [](const auto& attribute) { return attribute.name.empty(); });
  return attributes;
}

}  // namespace pep::gate::federation

namespace pep::gate {

Identity::Ptr Identity::from(const saml::VerifiedAssertion& assertion, Exchange& exchange) {
  const saml::Authentication& authentication = assertion.authentication();
  const std::optional<saml::NameId>& name_id = assertion.name_id();
  saml::Attributes attributes =
      federation::within_scope(exchange, *assertion.provider(), assertion.attributes());
  federation::add_persistent_id(exchange, assertion, attributes);
  return make({.credential = Credential::sso,
               .issuer = assertion.issuer(),
               .name_id = name_id ? &*name_id : nullptr,
               .session_index = authentication.session_index,
               .context_class = authentication.context_class,
               .authenticated_at = authentication.instant,
               .attributes = attributes,
               .valid_until = authentication.session_not_on_or_after,
               .restricts_proxying = assertion.conditions().restricts_proxying});
}

}  // namespace pep::gate
