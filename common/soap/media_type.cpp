#include "soap/media_type.h"

#include "base/text.h"

namespace pep::soap {
namespace {

constexpr size_t kMaxParameters = 16;

/// Takes a value and the semicolon after it from `rest`.
Result<std::string> take_parameter_value(std::string_view& rest) {
  rest = trim(rest);
  if (!rest.starts_with('"')) return std::string(trim(take_until(rest, ';')));
  std::string value;
  for (size_t at = 1; at < rest.size(); ++at) {
    if (rest[at] == '"') {
      rest.remove_prefix(at + 1);
      if (trim(take_until(rest, ';')).empty()) return value;
      break;
    }
    if (rest[at] == '\\' && at + 1 < rest.size()) ++at;
    value += rest[at];
  }
  return fail(code::bad_request, "the Content-Type has a badly quoted parameter");
}

}  // namespace

Result<MediaType> MediaType::parse(std::string_view content_type) {
  MediaType parsed;
  parsed.type_ = to_lower(trim(take_until(content_type, ';')));
  while (!(content_type = trim(content_type)).empty()) {
    if (content_type.starts_with(';')) {
      content_type.remove_prefix(1);
      continue;
    }
    std::string name = to_lower(trim(take_until(content_type, '=')));
    if (name.find_first_of(";\" ") != std::string::npos) {
      return fail(code::bad_request, "the Content-Type has a parameter without a value");
    }
    for (const auto& earlier : parsed.parameters_) {
      if (earlier.first == name)
        return fail(code::bad_request, "the Content-Type repeats {}", name);
    }
    if (parsed.parameters_.size() == kMaxParameters) {
      return fail(code::bad_request, "the Content-Type has over {} parameters", kMaxParameters);
    }
    PEP_ASSIGN(std::string value, take_parameter_value(content_type));
    parsed.parameters_.emplace_back(std::move(name), std::move(value));
  }
  return parsed;
}

std::string_view MediaType::parameter(std::string_view name) const {
  for (const auto& [candidate, value] : parameters_) {
    if (candidate == name) return value;
  }
  return {};
}

bool MediaType::is_xml() const {
  return type_ == "text/xml" || type_ == "application/xml" || type_.ends_with("+xml");
}

std::optional<Version> MediaType::soap_version() const {
  constexpr std::string_view kSoap12 = "application/soap+xml";
  if (type_ == kSoap12) return Version::v12;
  if (!is_multipart_related()) return std::nullopt;
  // MTOM names the envelope's type in start-info, SOAP with Attachments in type.
  for (const std::string_view inner : {parameter("start-info"), parameter("type")}) {
    if (starts_with_ignoring_case(inner, kSoap12)) return Version::v12;
    if (starts_with_ignoring_case(inner, "text/xml")) return Version::v11;
  }
  return std::nullopt;
}

}  // namespace pep::soap
