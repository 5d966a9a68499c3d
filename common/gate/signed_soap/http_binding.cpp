#include "gate/signed_soap/http_binding.h"

#include <algorithm>

#include "base/deflate.h"
#include "base/text.h"
#include "config/access.h"
#include "soap/media_type.h"
#include "wss/call/codes.h"
#include "wss/call/verifier.h"

namespace pep::gate::signed_soap {
namespace {

/// They describe the bytes that came, or are set anew for the bytes that leave.
constexpr std::string_view kBodyHeaders[] = {
    "cache-control", "content-digest", "content-encoding", "content-length",
    "content-md5",   "content-range",  "content-type",     "digest",
    "etag",          "last-modified",  "repr-digest",      "x-content-type-options"};

std::string_view unquoted_action(std::string_view value) {
  value = trim(value);
  if (value.size() >= 2 && value.starts_with('"') && value.ends_with('"')) {
    return value.substr(1, value.size() - 2);
  }
  return value;
}

Result<std::string> decoded_body(const Response& answer, size_t limit) {
  std::vector<std::string_view> codings;
  for (const Field& field : answer.headers) {
    if (!equals_ignoring_case(field.name, "Content-Encoding")) continue;
    for (const std::string_view coding : split(field.value, ',')) codings.push_back(coding);
  }
  std::string body = answer.body;
  for (; !codings.empty(); codings.pop_back()) {
    const std::string coding = to_lower(codings.back());
    if (coding == "identity") continue;
    if (coding != "gzip" && coding != "x-gzip" && coding != "deflate") {
      return fail(code::not_soap, "its Content-Encoding is {}", coding);
    }
    Result<std::string> inflated = inflate_framed(body, limit);
    // Some servers leave out the frame that the coding deflate prescribes.
    if (!inflated && coding == "deflate") inflated = inflate_raw(body, limit);
    PEP_ASSIGN(body, std::move(inflated));
  }
  return body;
}

}  // namespace

std::vector<std::string> http_actions(const Request& request) {
  std::vector<std::string> actions;
  for (const HeaderView& field : request.headers) {
    if (equals_ignoring_case(field.name, "SOAPAction")) {
      actions.emplace_back(unquoted_action(field.value));
    }
  }
  if (const auto type = soap::MediaType::parse(request.header("Content-Type"))) {
    actions.emplace_back(type->parameter("action"));
  }
  std::erase(actions, "");
  return actions;
}

soap::Version likely_version(const Request& request) {
  return request.has_content_type("application/soap+xml") ? soap::Version::v12 : soap::Version::v11;
}

Result<std::string_view> posted_body(Exchange& exchange) {
  Result<std::string_view> body = std::string_view();
  if (exchange.request.method == "POST") {
    body = exchange.body(exchange.location.get(config::kBodyLimit));
  } else {
    exchange.answer_headers.push_back({"Allow", "POST"});
    body =
        fail(code::wrong_method, "a SOAP message comes by POST, not {}", exchange.request.method);
  }
  // A refusal needs the thread too, for its signature.
  if (body || body.error().code != code::interrupted) PEP_CHECK(exchange.allow_waiting());
  return body;
}

void replace_request(Exchange& exchange, std::string envelope, soap::Version version,
                     std::string_view action) {
  exchange.pass.body = std::move(envelope);
  if (has_control(action) || action.find_first_of("\"\\") != std::string_view::npos) action = {};
  std::string type(soap::content_type(version));
  if (version == soap::Version::v12 && !action.empty()) {
    type += fmt::format("; action=\"{}\"", action);
  }
  exchange.set_header("Content-Type", std::move(type));
  exchange.set_header("SOAPAction",
                      version == soap::Version::v11 ? fmt::format("\"{}\"", action) : "");
  exchange.set_header("Content-Encoding", "");
  exchange.set_header("Accept-Encoding", "identity");
}

Result<soap::Envelope> envelope_in(const Response& answer, bool is_whole, size_t limit,
                                   soap::Version version) {
  if (!is_whole) {
    return fail(code::too_large, "it broke off, or is longer than the {} bytes of PepBodyLimit",
                limit);
  }
  if (answer.body.empty() && answer.status / 100 == 2) {
    return soap::Envelope::parse(soap::write_envelope(version, ""));
  }
  PEP_ASSIGN(const std::string body, decoded_body(answer, limit));
  return wss::read_envelope(answer.content_type, body, limit);
}

Response head_for(Response answer, const soap::Envelope& envelope) {
  std::erase_if(answer.headers, [](const Field& field) {
    return std::ranges::count(kBodyHeaders, to_lower(field.name)) > 0;
  });
  const bool is_fault = static_cast<bool>(envelope.body().child({envelope.root().ns(), "Fault"}));
  const int fault_status = answer.status >= 400 ? answer.status : 500;
  return {.status = is_fault ? fault_status : 200,
          .content_type = std::string(soap::content_type(envelope.version())),
          .headers = std::move(answer.headers)};
}

}  // namespace pep::gate::signed_soap
