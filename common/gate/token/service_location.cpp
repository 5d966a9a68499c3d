// A location with PepSts: carries requests to the token service, and its answers back.

#include "base/encoding.h"
#include "config/tokens.h"
#include "gate/gate.h"
#include "gate/operations/operations.h"
#include "gate/token/local_client.h"
#include "gate/token/service_report.h"
#include "gate/token/site_state.h"
#include "gate/token/tokens.h"
#include "sts/token_service.h"
#include "sts/wsdl.h"

namespace pep::gate::token {
namespace {

Response response_from(sts::HttpReply reply) {
  return {reply.status, std::string(reply.content_type), std::move(reply.body)};
}

/// A refusal that the service has worded still goes the usual way, to be logged and audited.
void report_with(Exchange& exchange, sts::HttpReply reply) {
  exchange.reporter = [&exchange, reply = std::move(reply)](const Refusal& refusal) {
    Response response = response_from(reply);
    if (response.status == 401) response.headers.push_back(bearer_challenge(exchange, ""));
    add_refusal_headers(response, refusal);
    return response;
  };
}

void record_issuance(Exchange& exchange, const sts::Issuance& issued) {
  std::string line =
      fmt::format("token for {} issued to {}", issued.user,
                  issued.relying_party.empty() ? "a delegating service" : issued.relying_party);
  if (!issued.client.empty()) line += ", asked for by " + issued.client;
  if (!issued.on_behalf_of.empty()) line += " on behalf of " + issued.on_behalf_of;
  if (!issued.delegate.empty()) line += ", on the word of " + issued.delegate;
  exchange.write(Level::info, line);
  exchange.pass.user = issued.user;
  operations::observe(
      exchange, {.kind = operations::Event::Kind::token_issued, .detail = issued.relying_party});
}

Result<sts::Call> call_in(Exchange& exchange, const Address& address) {
  const Request& request = exchange.request;
  PEP_ASSIGN(const std::string_view body, exchange.body(sts::ReceivedMessage::kMaxBytes));
  PEP_CHECK(exchange.allow_waiting());
  return sts::Call{.content_type = request.header("Content-Type"),
                   .soap_action = request.header("SOAPAction"),
                   .authorization = request.header("Authorization"),
                   .body = body,
                   .client_address = request.client_address,
                   .confidential = address.url.is_https() || is_from_loopback(request),
                   .relayed = !request.header(sts::kRelayedHeader).empty()};
}

Result<Response> answer_token_request(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const SiteState* state, state_of(exchange));
  const Result<sts::Call> call = call_in(exchange, address);
  if (!call) {
    const sts::ReplyWriter writer(exchange.request.header("Content-Type"));
    sts::HttpReply reply = writer.refusal(call.error());
    reply.status = call.error().code->status;
    report_with(exchange, std::move(reply));
    return Failure(call.error());
  }

  const Gate::Host& host = exchange.site.gate.host();
  sts::Outcome outcome =
      sts::serve(*call, state->service, {host.clock, *exchange.site.store, *host.http, exchange});
  if (outcome.retry_after > Duration()) {
    const auto seconds = std::chrono::ceil<std::chrono::seconds>(outcome.retry_after);
    exchange.answer_headers.push_back({"Retry-After", std::to_string(seconds.count())});
  }
  if (outcome.error && outcome.reply.status != 200) {
    report_with(exchange, std::move(outcome.reply));
    return Failure(*outcome.error);
  }
  if (outcome.error) exchange.write(Level::info, "token not valid: " + outcome.error->explain());
  if (outcome.issued) record_issuance(exchange, *outcome.issued);
  return response_from(std::move(outcome.reply));
}

}  // namespace

bool serves(const config::Settings& location) { return location.get(config::kSts); }

Result<Response> serve(Exchange& exchange) {
  PEP_ASSIGN(const Address* address, exchange.address());
  const std::string_view method = exchange.request.method;
  if (method == "POST") return answer_token_request(exchange, *address);
  if (method == "GET" || method == "HEAD") {
    const std::string url = address->origin + percent_encode(exchange.request.path, "/");
    return Response{200, "text/xml; charset=utf-8", sts::write_wsdl(url)};
  }
  exchange.answer_headers.push_back({"Allow", "GET, HEAD, POST"});
  return fail(code::wrong_method, "the token service takes POST, and GET for its WSDL");
}

}  // namespace pep::gate::token
