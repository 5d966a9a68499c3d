#include "gate/policy/request_body.h"

#include "base/charset.h"
#include "base/text.h"
#include "config/headers.h"
#include "gate/policy/form_data.h"
#include "ogc/codes.h"
#include "soap/message.h"

namespace pep::gate::policy {
namespace {

constexpr std::string_view kUrlEncoded = "application/x-www-form-urlencoded";
constexpr std::string_view kFormData = "multipart/form-data";

/// A longer body is worked on in a thread, to keep nginx's event loop free.
constexpr size_t kShortBody = size_t{32} << 10;

bool looks_like_xml(std::string_view bytes) {
  const Result<std::string> text = decode_text(bytes);
  return trim(text ? std::string_view(*text) : bytes).starts_with('<');
}

bool connection_names(const HeaderView& header, std::string_view name) {
  if (!equals_ignoring_case(header.name, "Connection")) return false;
  return contains(to_lower(header.value), to_lower(name));
}

}  // namespace

Result<std::optional<std::string_view>> sole_header(const Request& request, std::string_view name) {
  std::optional<std::string_view> value;
  for (const HeaderView& header : request.headers) {
    if (connection_names(header, name)) {
      return fail(code::ambiguous_request, "Connection names the header {}", name);
    }
    if (!config::is_same_header(header.name, name)) continue;
    if (value || !equals_ignoring_case(header.name, name)) {
      return fail(code::ambiguous_request, "the header {} comes twice or in another spelling",
                  name);
    }
    value = trim(header.value);
  }
  return value;
}

Result<RequestBody::Kind> RequestBody::classify() {
  if (!exchange_.request.has_body && !exchange_.pass.body) return Kind::none;
  PEP_CHECK(sole_header(exchange_.request, "Content-Type"));
  PEP_ASSIGN(type_, soap::MediaType::parse(exchange_.header("Content-Type")));
  const std::string& type = type_.type();
  if (type == kUrlEncoded || type == kFormData) {
    PEP_CHECK(check_form_charset(type_.parameter("charset")));
    return type == kFormData ? Kind::form_data : Kind::form;
  }
  // Some applications take each of these for a form.
  if (type.empty() || type.find_first_of(", \t") != std::string::npos ||
      type.starts_with(kUrlEncoded) || type.starts_with(kFormData)) {
    return fail(code::ambiguous_request, "the body has no plain Content-Type, but \"{}\"",
                printable(type, 100));
  }
  if (type_.is_xml()) return Kind::xml;
  return type.starts_with("multipart/") ? Kind::multipart : Kind::other;
}

Result<RequestBody::Kind> RequestBody::kind() {
  if (kind_) return *kind_;
  PEP_ASSIGN(const Kind found, classify());
  return kind_.emplace(found);
}

Result<std::string_view> RequestBody::bytes() {
  const Request& request = exchange_.request;
  PEP_ASSIGN(const auto coding, sole_header(request, "Content-Encoding"));
  if (coding && !equals_ignoring_case(*coding, "identity")) {
    return fail(code::ambiguous_request, "the policy cannot read a body with Content-Encoding {}",
                printable(*coding, 40));
  }
  if (request.method == "GET" || request.method == "HEAD") {
    return fail(code::ambiguous_request, "a {} has a body", request.method);
  }
  PEP_ASSIGN(const std::string_view body,
             exchange_.body(exchange_.location.get(config::kBodyLimit)));
  if (body.size() > kShortBody) PEP_CHECK(exchange_.allow_waiting());
  return body;
}

Result<xml::Document> RequestBody::parse_document() {
  PEP_ASSIGN(const std::string_view body, bytes());
  const xml::Limits limits{.bytes = exchange_.location.get(config::kBodyLimit)};
  if (!type_.is_multipart_related()) {
    return soap::parse_xml_body(body, type_.parameter("charset"), limits);
  }
  PEP_ASSIGN(const soap::MimePart part, soap::root_part(type_, body));
  PEP_ASSIGN(const auto part_type, soap::MediaType::parse(part.content_type));
  return soap::parse_xml_body(part.content, part_type.parameter("charset"), limits);
}

Result<xml::Element> RequestBody::root() {
  if (envelope_) return envelope_->root();
  if (document_) return document_->root();
  PEP_ASSIGN(const Kind found, kind());
  if (found == Kind::none) return xml::Element();
  if (!type_.may_hold_envelope()) {
    PEP_ASSIGN(const std::string_view body, bytes());
    if (!looks_like_xml(body)) return xml::Element();
    return fail(code::ambiguous_request, "the body is XML, but its Content-Type is {}",
                type_.type());
  }
  PEP_ASSIGN(xml::Document document, parse_document());
  if (!soap::version_of(document.root())) return document_.emplace(std::move(document)).root();
  PEP_ASSIGN(soap::Envelope adopted, soap::Envelope::adopt(std::move(document)));
  return envelope_.emplace(std::move(adopted)).root();
}

}  // namespace pep::gate::policy
