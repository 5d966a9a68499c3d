#pragma once

#include <sys/types.h>

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep::ctl {

/// Fails if the file exists.
Result<void> write_new_file(const std::string& path, std::string_view bytes, mode_t mode = 0644);

}  // namespace pep::ctl
