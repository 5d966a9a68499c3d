#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pep::wss {

/// One spelling for all ways to write a name in the order of RFC 4514: with or without spaces after
/// commas, with quotes or backslashes, in any ASCII case. Nothing if the text is no such name.
std::optional<std::string> comparable_name(std::string_view distinguished_name);

}  // namespace pep::wss
