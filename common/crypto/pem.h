#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pep::crypto {

inline constexpr size_t kMaxPemFileSize = size_t{16} << 20;

/// The DER in a file: of each PEM block whose label ends in `label`, or else of the whole as bare
/// base64 or as DER. Unlike OpenSSL's reader it takes what pasting and editors leave: a byte-order
/// mark, UTF-16, indentation, lines of any length. A damaged block gives an empty entry.
std::vector<std::string> read_der_objects(std::string_view bytes, std::string_view label);

}  // namespace pep::crypto
