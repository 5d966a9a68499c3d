#pragma once

#include <string>

#include "config/federation.h"

namespace pep::ctl {

/// The bytes of a file or a URL, fetched as the modules would.
Result<std::string> fetch_metadata(const config::MetadataSource& source);

}  // namespace pep::ctl
