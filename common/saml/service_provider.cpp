#include "saml/service_provider.h"

namespace pep::saml {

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
