#include "soap/multipart.h"

#include <vector>

#include "base/text.h"
#include "soap/codes.h"

namespace pep::soap {
namespace {

constexpr size_t kMaxParts = 1000;

std::string_view without_brackets(std::string_view id) {
  id = trim(id);
  return id.starts_with('<') && id.ends_with('>') ? id.substr(1, id.size() - 2) : id;
}

/// Takes one header field with its continuation lines. Empty at the end of the headers.
std::string_view take_mime_field(std::string_view& rest) {
  const std::string_view all = rest;
  if (trim(take_until(rest, '\n')).empty()) return {};
  while (rest.starts_with(' ') || rest.starts_with('\t')) take_until(rest, '\n');
  return all.substr(0, all.size() - rest.size());
}

Result<MimePart> read_part(std::string_view text) {
  MimePart part;
  for (std::string_view field; !(field = take_mime_field(text)).empty();) {
    const std::string name = to_lower(trim(take_until(field, ':')));
    if (name == "content-length") part.stated_length = trim(field);
    std::string* target = name == "content-type"                ? &part.content_type
                          : name == "content-id"                ? &part.content_id
                          : name == "content-transfer-encoding" ? &part.transfer_encoding
                                                                : nullptr;
    if (target == nullptr) continue;
    if (!target->empty()) return fail(code::malformed_soap, "a MIME part repeats {}", name);
    *target = join(split_words(field), " ");
  }
  part.content = text;
  return part;
}

/// A delimiter may stand nowhere but on a line of its own: parsers differ on any other place.
Result<std::vector<MimePart>> split_parts(std::string_view body, const std::string& delimiter) {
  std::vector<MimePart> parts;
  for (bool in_preamble = true; parts.size() < kMaxParts; in_preamble = false) {
    const size_t at = body.find(delimiter);
    if (at == std::string_view::npos) break;
    std::string_view before = body.substr(0, at);
    body.remove_prefix(at + delimiter.size());
    const bool last = body.starts_with("--");
    const std::string_view padding = take_until(body, '\n').substr(last ? 2 : 0);
    if (!trim(padding).empty() || !(before.ends_with('\n') || (in_preamble && before.empty()))) {
      return fail(code::malformed_soap, "the MIME boundary stands inside a line");
    }
    if (!in_preamble) {
      before.remove_suffix(before.ends_with("\r\n") ? 2 : 1);
      PEP_ASSIGN(parts.emplace_back(), read_part(before));
    }
    if (last && !parts.empty() && !contains(body, delimiter)) return parts;
    if (last) break;
  }
  return fail(code::malformed_soap, "expected 1 to {} MIME parts and one closing boundary",
              kMaxParts);
}

bool could_be_envelope(const MimePart& part) {
  // The zero bytes and the mark of UTF-16 may precede the first tag.
  const size_t first = part.content.find_first_not_of({"\0\xef\xbb\xbf\xfe\xff \t\r\n", 10});
  return first != std::string_view::npos && part.content[first] == '<';
}

bool is_unencoded(const MimePart& part) {
  const std::string encoding = to_lower(part.transfer_encoding);
  return encoding.empty() || encoding == "binary" || encoding == "8bit" || encoding == "7bit";
}

Result<const MimePart*> choose_root(const std::vector<MimePart>& parts, std::string_view start) {
  const MimePart* first = &parts.front();
  if (start.empty()) return first;
  const MimePart* root = nullptr;
  for (const MimePart& part : parts) {
    if (without_brackets(part.content_id) != start) continue;
    if (root != nullptr) return fail(code::malformed_soap, "two MIME parts have the ID {}", start);
    root = &part;
  }
  if (root == nullptr) return fail(code::malformed_soap, "no MIME part has the ID {}", start);
  // Some SOAP stacks take the first part, whatever `start` says.
  if (root != first && (could_be_envelope(*first) || !is_unencoded(*first))) {
    return fail(code::malformed_soap, "a part that may be XML precedes the root part");
  }
  return root;
}

}  // namespace

Result<MimePart> root_part(const MediaType& type, std::string_view body) {
  // RFC 2046 section 5.1.1 allows 70 characters; some senders go a little beyond.
  constexpr size_t kMaxBoundary = 200;
  const std::string_view boundary = type.parameter("boundary");
  if (boundary.empty() || boundary.size() > kMaxBoundary) {
    return fail(code::malformed_soap, "the Content-Type has no usable boundary");
  }
  PEP_ASSIGN(const auto parts, split_parts(body, fmt::format("--{}", boundary)));
  PEP_ASSIGN(const MimePart* root, choose_root(parts, without_brackets(type.parameter("start"))));
  if (!is_unencoded(*root)) {
    return fail(code::malformed_soap, "the root part is encoded as {}, not binary",
                root->transfer_encoding);
  }
  return *root;
}

}  // namespace pep::soap
