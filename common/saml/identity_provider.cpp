#include "saml/identity_provider.h"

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

}  // namespace pep::saml
