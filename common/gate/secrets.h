#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crypto/key.h"
#include "crypto/sealer.h"

namespace pep::gate {

/// What an address needs to hand state to a browser and get it back unread and unchanged. The keys
/// are derived from the site's key pairs: the first makes, and any accepts, so that machines which
/// share a key pair share logins, and a change of keys breaks no login in progress.
class Secrets {
 public:
  Secrets(std::span<const crypto::KeyPair> key_pairs, std::string_view base_url);

  /// Gives base64url. What was sealed for one purpose does not open for another.
  std::string seal(std::string_view purpose, std::string_view plain) const;
  std::optional<std::string> open(std::string_view purpose, std::string_view sealed) const;

  /// 16 characters of base64url that only this site can compute.
  std::string tag(std::string_view purpose, std::string_view text) const;
  bool is_tag(std::string_view tag, std::string_view purpose, std::string_view text) const;

 private:
  struct Keys {
    crypto::Sealer sealer;
    std::string tagging;
  };

  std::vector<Keys> keys_;
};

}  // namespace pep::gate
