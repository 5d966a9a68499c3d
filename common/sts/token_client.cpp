#include "sts/token_client.h"

#include "base/url.h"
#include "soap/exception_report.h"
#include "soap/fault.h"
#include "sts/received_message.h"
#include "sts/token_response.h"
#include "wss/message_signature.h"

namespace pep::sts {
namespace {

std::vector<net::Header> soap12_headers() {
  return {{"Content-Type", std::string(soap::content_type(soap::Version::v12))}};
}

/// A fault or an exception report, as an error.
Result<void> check_not_refused(const ReceivedMessage& message, xml::Element payload,
                               bool asks_to_wait) {
  std::optional<soap::OwsException> refusal = soap::read_exception_report(payload);
  if (const auto fault = message.envelope() ? read_fault(*message.envelope()) : std::nullopt) {
    refusal = {.code = fault->subcode.local, .text = fault->reason};
  }
  if (!refusal) return {};
  // The draft's operation has one fault for everything, without a code.
  const bool credentials = refusal->code.ends_with("FailedAuthentication") || refusal->code.empty();
  const Code code = !credentials   ? code::remote_refusal
                    : asks_to_wait ? code::too_many_failures
                                   : code::failed_authentication;
  return fail(code, "{}{}{}", refusal->code, refusal->code.empty() ? "" : ": ", refusal->text);
}

Result<IssuedToken> read_answer(const net::HttpResponse& answer) {
  const auto unusable = [&](const Error& error) {
    return fail(code::bad_peer_answer, "its answer, with status {}, holds no token: {}",
                answer.status, error.reason);
  };
  const auto message = ReceivedMessage::parse(answer.header("Content-Type"), answer.body);
  if (!message) return unusable(message.error());
  const Result<xml::Element> payload = message->payload();
  if (!payload) return unusable(payload.error());
  PEP_CHECK(check_not_refused(*message, *payload, !answer.header("Retry-After").empty()));
  if (answer.status != 200) return unusable({code::bad_peer_answer, "it reports no fault either"});
  Result<IssuedToken> token = read_token_response(*payload);
  if (!token) return unusable(token.error());
  return token;
}

}  // namespace

Result<void> check_service_url(std::string_view url) {
  PEP_ASSIGN(const Url parsed, parse_url(url));
  if (parsed.is_https() || parsed.is_loopback()) return {};
  return fail(code::bad_configuration,
              "{} would carry passwords and tokens in clear; use https, or a loopback address",
              url);
}

OutgoingRequest request_with_password(const TokenRequest& request) {
  const std::string payload = write_token_request(request);
  if (request.dialect != kDraftNs) {
    return {soap12_headers(), soap::write_envelope(soap::Version::v12, payload)};
  }
  return {{{"Content-Type", std::string(soap::content_type(soap::Version::v11))},
           {"SOAPAction", fmt::format("\"{}#authenticate\"", kDraftNs)}},
          soap::write_envelope(soap::Version::v11, payload)};
}

Result<OutgoingRequest> request_with_signature(const TokenRequest& request,
                                               const crypto::KeyPair& signer,
                                               const RemoteService& service, Time now) {
  const crypto::Hash hash = service.legacy ? crypto::Hash::sha1 : crypto::Hash::sha256;
  PEP_ASSIGN(std::string body,
             wss::write_signed_envelope(soap::Version::v12, write_token_request(request), signer,
                                        now, hash));
  return OutgoingRequest{soap12_headers(), std::move(body)};
}

Result<IssuedToken> fetch_token(net::HttpClient& http, const RemoteService& service,
                                OutgoingRequest request) {
  PEP_CHECK(check_service_url(service.url));
  PEP_ASSIGN(const net::HttpResponse answer,
             http.send({.method = net::HttpRequest::Method::post,
                        .url = service.url,
                        .headers = std::move(request.headers),
                        .body = std::move(request.body),
                        .tls = service.tls,
                        .timeout = service.timeout,
                        .max_answer_bytes = ReceivedMessage::kMaxBytes}));
  Result<IssuedToken> token = read_answer(answer);
  if (!token) return within(service.url, token.error());
  return token;
}

}  // namespace pep::sts
