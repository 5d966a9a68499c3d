#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "crypto/key.h"
#include "crypto/sealer.h"
#include "store/store.h"

namespace pep::store::redis {

/// How one of our private keys hides records from Redis, format 1.
///
///   name   prefix, 8 characters that tell the private key, ":", kind, ":", HMAC of the record's
///   key value  the byte 1, then AES-256-GCM over key, expiry, value and padding, bound to the name
///
/// A plain hash would not do for the name: one could try it on a list of users.
class Seal {
 public:
  struct Opened {
    std::string key;
    Record record;
  };

  /// So many bytes at the start of a value tell one writing of it from any other.
  static constexpr size_t kStampSize = 16;

  Seal(const crypto::PrivateKey& key, std::string_view prefix);

  std::string record_name(std::string_view key) const;
  std::string group_name(std::string_view key) const;
  /// How the names begin of all records whose keys begin with `key_prefix`.
  std::string name_prefix(std::string_view key_prefix) const;

  std::string seal(std::string_view name, std::string_view key, std::string_view value,
                   Time expires) const;
  /// Gives nothing for what was changed, moved from another name, or has another format.
  std::optional<Opened> open(std::string_view name, std::string_view sealed) const;

 private:
  Seal(const std::string& secret, std::string_view prefix);
  std::string hidden(std::string_view key) const;

  std::string prefix_;
  std::string naming_key_;
  crypto::Sealer sealer_;
};

}  // namespace pep::store::redis
