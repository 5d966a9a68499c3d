#pragma once

#include <string>
#include <vector>

#include "base/time.h"
#include "crypto/key.h"

namespace pep::saml {

enum class Binding;

/// This site, under one host name.
struct ServiceProvider {
  std::string entity_id;
  std::string consumer_url;
  /// Empty if the site takes no part in single logout.
  std::string logout_url;
  /// The first signs; all decrypt.
  std::vector<crypto::KeyPair> key_pairs;
  Duration clock_skew = std::chrono::minutes(3);
  /// Keys without a certificate, which only decrypt.
  std::vector<crypto::PrivateKey> bare_keys;
  /// Where these bindings have logout URLs of their own.
  std::string post_logout_url;
  std::string soap_logout_url;

  const std::string& logout_url_for(Binding binding) const;
  /// Never null.
  Result<const crypto::KeyPair*> signer() const;
  std::vector<crypto::PrivateKey> decryption_keys() const;
};

}  // namespace pep::saml
