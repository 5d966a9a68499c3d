#pragma once

// A file of lines `name:hash[:attributes]`, with the attributes encoded as a URL's query is. The
// hash "*" means no password, and a hash that begins with "!" locks the user out altogether.

#include <memory>
#include <string>
#include <string_view>

#include "sts/user_registry.h"

namespace pep::sts {

inline constexpr std::string_view kNoPassword = "*";

/// Reads the file now, and again whenever it has changed. If it then cannot be read, that is
/// logged and the users stay as they were.
Result<std::unique_ptr<UserRegistry>> open_user_file(const std::string& path);

/// The text of a file with this user added. A user of that name is replaced in place, and keeps
/// the old attributes if `account` has none.
Result<std::string> with_user(std::string_view text, Account account, std::string_view hash);

}  // namespace pep::sts
