#include "crypto/pem.h"

#include "base/charset.h"
#include "base/encoding.h"
#include "base/text.h"

namespace pep::crypto {
namespace {

constexpr std::string_view kDashes = "-----";
constexpr std::string_view kBegin = "-----BEGIN ";

/// A SEQUENCE with a long length, or a short one that is exactly the rest.
bool looks_like_der(std::string_view bytes) {
  if (bytes.size() < 2 || bytes[0] != 0x30) return false;
  const size_t length = static_cast<unsigned char>(bytes[1]);
  return length > 0x80 || length == bytes.size() - 2;
}

std::string_view take_through(std::string_view& rest, std::string_view end) {
  const size_t at = rest.find(end);
  const std::string_view before = rest.substr(0, at);
  rest.remove_prefix(at == std::string_view::npos ? rest.size() : at + end.size());
  return before;
}

}  // namespace

std::vector<std::string> read_der_objects(std::string_view bytes, std::string_view label) {
  if (looks_like_der(bytes)) return {std::string(bytes)};
  // The comments around PEM blocks may be in any code page.
  const std::string text = decode_text(bytes).value_or(std::string(bytes));
  std::vector<std::string> objects;
  if (!contains(text, kBegin)) {
    if (auto der = base64_decode(text); der && looks_like_der(*der)) objects.push_back(*der);
    return objects;
  }
  std::string_view rest = text;
  for (take_through(rest, kBegin); !rest.empty(); take_through(rest, kBegin)) {
    const bool wanted = take_through(rest, kDashes).ends_with(label);
    const std::string_view body = take_through(rest, kDashes);
    if (wanted) objects.push_back(base64_decode(body).value_or(""));
  }
  return objects;
}

}  // namespace pep::crypto
