#include "gate/token/request_envelope.h"

#include "base/text.h"
#include "gate/token/service_report.h"

namespace pep::gate::token {
namespace {

/// Parsing more than this would hold up nginx's event loop.
constexpr size_t kLongestParsedAtOnce = size_t{32} << 10;

/// XML has no way to escape a name, so most other documents can be told without parsing them.
bool may_be_envelope(std::string_view body) {
  return contains(body, "Envelope") || contains(body, std::string_view("E\0", 2));
}

}  // namespace

Result<std::optional<soap::Message>> request_envelope(Exchange& exchange) {
  if (!exchange.request.has_body) return std::nullopt;
  const std::string_view content_type = exchange.header("Content-Type");
  const bool is_announced = announced_soap_version(exchange.request).has_value();
  const Result<soap::MediaType> type = soap::MediaType::parse(content_type);
  if (type ? !type->may_hold_envelope() : !is_announced) return std::nullopt;

  const size_t limit = exchange.location.get(config::kBodyLimit);
  PEP_ASSIGN(const std::string_view body, exchange.body(limit));
  if (body.empty() || (!is_announced && !may_be_envelope(body))) return std::nullopt;
  if (body.size() > kLongestParsedAtOnce) PEP_CHECK(exchange.allow_waiting());

  Result<soap::Message> message = soap::Message::parse(content_type, body, {.bytes = limit});
  if (message) return std::move(*message);
  // Broken XML of another kind, such as GML with its own Envelope, is the application's to judge.
  if (message.error().code == code::not_soap || (!is_announced && !contains(body, "soap"))) {
    return std::nullopt;
  }
  if (message.error().code == code::malformed_soap) return Failure(message.error());
  return conceal(code::malformed_soap, message.error());
}

}  // namespace pep::gate::token
