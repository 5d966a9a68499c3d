#include "base/charset.h"
#include "base/deflate.h"
#include "base/encoding.h"
#include "base/text.h"
#include "inspect.h"
#include "saml/bindings.h"

namespace pep::ctl {
namespace {

bool begins_like_xml(std::string_view bytes) {
  const Result<std::string> text = decode_text(bytes);
  return trim(text ? *text : bytes).starts_with('<');
}

/// Captures are escaped or not, according to the tool. Either way a plus sign belongs to base64.
std::string_view encoded_message_in(std::string_view text) {
  constexpr std::string_view kParameter = "SAMLResponse=";
  if (const size_t at = text.find(kParameter); at != std::string_view::npos) {
    text.remove_prefix(at + kParameter.size());
    return take_until(text, '&');
  }
  // A header, perhaps within a curl command or its trace.
  for (const std::string_view label : {"samlresponse:", "authorization:", "bearer "}) {
    const size_t at = to_lower(text).find(label);
    if (at != std::string_view::npos) text = trim(text.substr(at + label.size()));
  }
  if (text.starts_with('"') || text.starts_with('\'')) text.remove_prefix(1);
  return text.substr(0, text.find_first_of("\"'>"));
}

}  // namespace

Result<std::string> unwrap_capture(std::string_view bytes) {
  if (begins_like_xml(bytes)) return std::string(bytes);
  PEP_ASSIGN(const std::string text, decode_text(bytes));
  const std::string unescaped = percent_decode(encoded_message_in(trim(text))).value_or("");
  std::optional<std::string> decoded = base64_decode(unescaped);
  if (!decoded) decoded = base64url_decode(unescaped);
  if (decoded && begins_like_xml(*decoded)) return std::move(*decoded);
  if (Result<std::string> inflated = inflate_raw(decoded.value_or(""), saml::kMaxMessageSize)) {
    return inflated;
  }
  return fail(code::malformed_message,
              "it is neither XML, nor XML in base64, nor a form body with SAMLResponse; it begins "
              "\"{}\"",
              printable(trim(text), 40));
}

}  // namespace pep::ctl
