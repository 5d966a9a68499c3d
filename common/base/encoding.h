#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace pep {

std::string base64_encode(std::string_view bytes);
/// White space is skipped, and padding may be absent.
std::optional<std::string> base64_decode(std::string_view text);

/// RFC 4648 section 5, without padding. A value has one spelling only.
std::string base64url_encode(std::string_view bytes);
std::optional<std::string> base64url_decode(std::string_view text);

std::string hex_encode(std::string_view bytes);
std::optional<std::string> hex_decode(std::string_view text);

/// Escapes all but the unreserved characters of RFC 3986 and those in `keep`.
std::string percent_encode(std::string_view bytes, std::string_view keep = {});
/// Fails on a broken escape. A plus sign stays.
std::optional<std::string> percent_decode(std::string_view text);

/// For the text and the quoted attributes of XML and HTML. What XML cannot hold becomes U+FFFD.
std::string markup_escape(std::string_view text);

}  // namespace pep
