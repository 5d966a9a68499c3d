#include "saml/identity_provider.h"

#include <algorithm>

#include "base/text.h"
#include "saml/codes.h"

namespace pep::saml {

const Endpoint* choose_endpoint(std::span<const Endpoint> offered,
                                std::initializer_list<Binding> preferred) {
  for (const Binding binding : preferred) {
    for (const Endpoint& endpoint : offered) {
      if (endpoint.binding == binding) return &endpoint;
    }
  }
  return nullptr;
}

Scope Scope::of(std::string value, bool is_pattern) {
  Scope scope{std::move(value), is_pattern};
  if (!is_pattern) return scope;
  if (Result<Pattern> compiled = Pattern::compile(scope.value)) scope.pattern = *compiled;
  return scope;
}

Result<xml::Trust> IdentityProvider::trust() const {
  const auto certificates = signing_certificates.parsed();
  if (!certificates || certificates->empty()) {
    return fail(code::bad_metadata, "the metadata of \"{}\" has no readable signing certificate",
                entity_id);
  }
  return xml::Trust{*certificates, legacy};
}

Result<void> IdentityProvider::check_current(Time now) const {
  if (!valid_until || now < *valid_until) return {};
  return fail(code::metadata_expired, "the metadata of \"{}\" was valid until {}", entity_id,
              format_time(*valid_until));
}

bool IdentityProvider::has_scope(std::string_view domain) const {
  if (domain.empty()) return false;
  return std::ranges::any_of(scopes, [&](const Scope& scope) {
    if (!scope.is_pattern) return equals_ignoring_case(scope.value, domain);
    return scope.pattern && scope.pattern->matches_whole(domain);
  });
}

bool IdentityProvider::owns(std::string_view value) const {
  const std::string_view name = take_until(value, '@');
  return !name.empty() && !contains(value, "@") && has_scope(value);
}

}  // namespace pep::saml
