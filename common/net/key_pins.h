#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep::net {

/// The keys of one or more PEM certificates, in the form of CURLOPT_PINNEDPUBLICKEY.
Result<std::string> key_pins(std::string_view certificates);

}  // namespace pep::net
