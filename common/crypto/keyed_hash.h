#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "crypto/digest.h"

struct evp_cipher_ctx_st;

namespace pep::crypto {

/// Makes keys for a table in this process's memory, from long inputs, several times faster than
/// SHA-256 would. It is GMAC under a random key, and then SHA-256 of the tag: without the key,
/// two inputs collide with a chance of about their length in 2^128. The tag itself never leaves,
/// which is why one nonce can serve. Any thread may use it.
class KeyedHash {
 public:
  KeyedHash();

  /// `scope` is short, and keeps the uses of one table apart.
  Sha256 of(std::string_view scope, std::string_view bytes) const;

 private:
  struct Free {
    void operator()(evp_cipher_ctx_st* context) const;
  };
  using Context = std::unique_ptr<evp_cipher_ctx_st, Free>;

  Context new_context() const;

  const std::string key_;
  /// Setting up a context costs more than using it. A thread that finds this one busy makes its
  /// own.
  mutable std::mutex mutex_;
  const Context shared_;
};

}  // namespace pep::crypto
