#include "gate/policy/form_data.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"
#include "ogc/codes.h"
#include "soap/media_type.h"

namespace pep::gate::policy {
namespace {

constexpr std::string_view kLineEnd = "\r\n";

Failure odd_form_data(std::string_view what) {
  return fail(code::ambiguous_request, "the multipart form has {}", what);
}

size_t occurrences(std::string_view text, std::string_view part) {
  size_t count = 0;
  for (size_t at = text.find(part); at != std::string_view::npos; at = text.find(part, at + 1)) {
    ++count;
  }
  return count;
}

// PHP takes the first "boundary" that it finds, even inside another parameter.
Result<std::string> form_delimiter(std::string_view content_type) {
  PEP_ASSIGN(const auto type, soap::MediaType::parse(content_type));
  const std::string_view boundary = type.parameter("boundary");
  const auto fits = [](char c) { return is_alnum(c) || contains("'()+_-./:=?", {&c, 1}); };
  const size_t mentions =
      occurrences(to_lower(content_type), "boundary") - occurrences(to_lower(boundary), "boundary");
  if (boundary.empty() || boundary.size() > 70 || !std::ranges::all_of(boundary, fits) ||
      mentions != 1 || contains(content_type, "\\")) {
    return odd_form_data("no plain boundary");
  }
  return "--" + std::string(boundary);
}

Result<void> read_disposition(std::string_view value, FormPart& part) {
  const Result<soap::MediaType> disposition = soap::MediaType::parse(value);
  if (!disposition || disposition->type() != "form-data" || !part.name.empty()) {
    return odd_form_data("an unusual Content-Disposition");
  }
  const std::string lower = to_lower(value);
  part.name = disposition->parameter("name");
  part.is_file = contains(lower, "filename=") || contains(lower, "filename*=");
  const size_t names = occurrences(lower, "name=") + occurrences(lower, "name*") -
                       occurrences(lower, "filename=") - occurrences(lower, "filename*");
  if (part.name.empty() || names != 1 || contains(value, "\\") || contains(value, "='") ||
      part.name.find_first_of("\";%") != std::string::npos) {
    return odd_form_data("a part without one plain name");
  }
  return {};
}

Result<void> read_part_header(std::string_view line, FormPart& part) {
  if (has_control(line)) return odd_form_data("a control character in a header");
  const std::string name = to_lower(take_until(line, ':'));
  if (name == "content-disposition") return read_disposition(line, part);
  const std::string value = to_lower(trim(line));
  const bool is_harmless =
      name == "content-length" ||
      (name == "content-transfer-encoding" && (value == "binary" || value == "8bit")) ||
      (name == "content-type" && !value.starts_with("multipart/"));
  if (!is_harmless || contains(value, "name")) return odd_form_data("an unusual header in a part");
  PEP_ASSIGN(const auto type, soap::MediaType::parse(value));
  return check_form_charset(type.parameter("charset"));
}

Result<FormPart> read_form_part(std::string_view text) {
  FormPart part;
  for (size_t end = text.find(kLineEnd); end != 0; end = text.find(kLineEnd)) {
    if (end == std::string_view::npos) return odd_form_data("a part without content");
    PEP_CHECK(read_part_header(text.substr(0, end), part));
    text.remove_prefix(end + kLineEnd.size());
  }
  if (part.name.empty()) return odd_form_data("a part without a name");
  part.content = text.substr(kLineEnd.size());
  // RFC 7578 section 4.6.
  if (part.name == "_charset_") PEP_CHECK(check_form_charset(part.content));
  return part;
}

}  // namespace

Result<void> check_form_charset(std::string_view charset) {
  const std::string name = to_lower(charset);
  if (name.empty() || name == "utf-8" || name == "utf8" || name == "us-ascii" ||
      name.starts_with("iso-8859-") || name.starts_with("windows-125")) {
    return {};
  }
  return fail(code::ambiguous_request, "the form is in the charset \"{}\"", printable(name, 40));
}

Result<std::vector<FormPart>> read_form_data(std::string_view content_type, std::string_view body) {
  PEP_ASSIGN(const std::string delimiter, form_delimiter(content_type));
  if (!body.starts_with(delimiter)) return odd_form_data("text before its first boundary");
  std::vector<FormPart> parts;
  for (body.remove_prefix(delimiter.size()); body != "--" && body != "--\r\n";) {
    const size_t end = body.find(delimiter);
    const std::string_view text = body.substr(0, end);
    if (end == std::string_view::npos || text.size() < 2 * kLineEnd.size() ||
        !text.starts_with(kLineEnd) || !text.ends_with(kLineEnd)) {
      return odd_form_data("a boundary that is missing or not on a line of its own");
    }
    if (parts.size() == Form::kMaxFields) {
      return fail(code::too_large, "a form has more than {} fields", Form::kMaxFields);
    }
    PEP_ASSIGN(parts.emplace_back(),
               read_form_part(text.substr(kLineEnd.size(), text.size() - 2 * kLineEnd.size())));
    body.remove_prefix(end + delimiter.size());
  }
  return parts;
}

}  // namespace pep::gate::policy
