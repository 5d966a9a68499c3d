#include "saml/service_provider.h"

#include "saml/bindings.h"

namespace pep::saml {

const std::string& ServiceProvider::logout_url_for(Binding binding) const {
  if (binding == Binding::post && !post_logout_url.empty()) return post_logout_url;
  return binding == Binding::soap && !soap_logout_url.empty() ? soap_logout_url : logout_url;
}

Result<const crypto::KeyPair*> ServiceProvider::signer() const {
  if (key_pairs.empty()) return fail(code::bad_configuration, "this site has no key to sign with");
  return &key_pairs.front();
}

std::vector<crypto::PrivateKey> ServiceProvider::decryption_keys() const {
  std::vector<crypto::PrivateKey> keys = bare_keys;
  for (const crypto::KeyPair& pair : key_pairs) keys.push_back(pair.key);
  return keys;
}

}  // namespace pep::saml
