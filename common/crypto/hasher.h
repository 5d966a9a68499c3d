#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "crypto/digest.h"

struct evp_md_ctx_st;

namespace pep::crypto {

/// A digest of bytes that come piece by piece.
class Hasher {
 public:
  explicit Hasher(Hash hash);

  void add(std::string_view bytes);
  std::string finish();

 private:
  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

}  // namespace pep::crypto
