#pragma once

#include <map>
#include <span>
#include <string>

#include "base/result.h"

namespace pep::config {

/// By name; CPATH and BURL are filed as PATH and URL.
using ZxidOptions = std::map<std::string, std::string, std::less<>>;

/// Reads lines of `NAME=value&NAME=value`, and the zxid.conf in the folder that PATH names, or else
/// in `default_folder`. The lines go before the file, and a later option before an earlier.
/// Only the LOCALPDP lists add up.
Result<ZxidOptions> read_zxid_options(std::span<const std::string> lines,
                                      const std::string& default_folder);

}  // namespace pep::config
