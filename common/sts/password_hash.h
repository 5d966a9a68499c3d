#pragma once

// Password hashes in the format of crypt(5).

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep::sts {

/// With bcrypt, which htpasswd reads too. Refuses what bcrypt would cut short: over 72 bytes.
Result<std::string> hash_password(std::string_view password);

/// Accepts bcrypt, yescrypt, scrypt and SHA-2 crypt.
Result<void> check_hash_method(std::string_view hash);

bool password_matches(std::string_view password, std::string_view hash);

}  // namespace pep::sts
