#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep::ctl {

/// The first line of `file`. Without one it is read from standard input, after a prompt and
/// without echo if that is a terminal. It is never an argument, which other users could see.
Result<std::string> read_password(const std::string& file, bool ask_twice);

}  // namespace pep::ctl
