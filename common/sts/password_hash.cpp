#include "sts/password_hash.h"

#include <crypt.h>

#include <algorithm>
#include <memory>

#include "base/file.h"
#include "base/text.h"
#include "crypto/digest.h"

namespace pep::sts {
namespace {

/// Empty if it fails.
std::string run_crypt(std::string_view password, std::string_view setting) {
  if (password.find('\0') != std::string_view::npos) return {};
  const auto scratch = std::make_unique<crypt_data>();
  const char* hash = crypt_rn(std::string(password).c_str(), std::string(setting).c_str(),
                              scratch.get(), sizeof *scratch);
  return hash == nullptr ? "" : hash;
}

}  // namespace

Result<std::string> hash_password(std::string_view password) {
  constexpr size_t kLongestForBcrypt = 72;
  constexpr unsigned long kCost = 10;
  if (password.empty() || password.size() > kLongestForBcrypt || has_control(password)) {
    return fail(code::bad_request, "a password has 1 to {} bytes, and no control characters",
                kLongestForBcrypt);
  }
  char setting[CRYPT_GENSALT_OUTPUT_SIZE];
  const bool salted = crypt_gensalt_rn("$2y$", kCost, nullptr, 0, setting, sizeof setting);
  std::string hash = salted ? run_crypt(password, setting) : "";
  if (hash.empty()) return fail(code::internal_error, "bcrypt failed: {}", system_error_text());
  return hash;
}

Result<void> check_hash_method(std::string_view hash) {
  constexpr std::string_view kMethods[] = {"$2a$", "$2b$", "$2y$", "$y$",
                                           "$gy$", "$7$",  "$6$",  "$5$"};
  const auto begins = [&](std::string_view method) { return hash.starts_with(method); };
  if (std::any_of(std::begin(kMethods), std::end(kMethods), begins) &&
      crypt_checksalt(std::string(hash).c_str()) != CRYPT_SALT_INVALID) {
    return {};
  }
  // The field is not quoted: it may be a password in clear.
  return fail(
      code::bad_configuration,
      "the password is not hashed with bcrypt, yescrypt, scrypt or SHA-2 crypt; set it with "
      "`pepctl user add` or `htpasswd -B`");
}

bool password_matches(std::string_view password, std::string_view hash) {
  const std::string computed = run_crypt(password, hash);
  return !password.empty() && !computed.empty() && crypto::equal_in_constant_time(computed, hash);
}

}  // namespace pep::sts
