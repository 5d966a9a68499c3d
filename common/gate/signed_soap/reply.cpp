#include "gate/signed_soap/reply.h"

#include "gate/token/service_report.h"
#include "wss/call/fault.h"
#include "wss/call/names.h"

namespace pep::gate::signed_soap {
namespace {

constexpr std::string_view kUnspecifiedMessage = "http://www.w3.org/2005/08/addressing/unspecified";

std::string reply_action(const ReplyTerms& terms, const soap::Envelope& plain) {
  std::string own = plain.header().child(wss::header::kAction).trimmed_text();
  if (!own.empty()) return own;
  const std::optional<soap::Fault> fault = soap::read_fault(plain);
  return fault ? std::string(wss::fault_action(*fault)) : terms.action;
}

// TAS3 D2.4 section 2.14 keeps HTTP's own codes for what a web server would refuse by itself.
int fault_status(Code refused, soap::Version version, const soap::Fault& fault) {
  const int own = refused->status;
  const bool is_about_http = own == 405 || own == 413 || own == 415 || own == 503;
  return is_about_http ? own : soap::http_status(version, fault);
}

Response fault_response(Exchange& exchange, const ReplyTerms& terms, std::string_view control_point,
                        const Refusal& refusal) {
  const wss::Profile& profile = *terms.profile;
  const wss::Complaint complaint{refusal.code, refusal.message, refusal.reference, terms.message_id,
                                 exchange.decision};
  const soap::Fault fault = wss::fault_for(complaint, profile, terms.version);
  const std::string status =
      profile.is_tas3() ? wss::write_status_header(
                              control_point, wss::status_for(complaint, profile), refusal.message)
                        : "";
  Response response{
      fault_status(refusal.code, terms.version, fault), std::string(content_type(terms.version)),
      soap::write_envelope(terms.version, soap::write_fault_element(terms.version, fault), status)};
  token::add_refusal_headers(response, refusal);
  // With no thread to spare, an unsigned fault is better than none.
  if (terms.is_plain || exchange.request.waiting != Request::Waiting::allowed) return response;

  Result<soap::Envelope> plain = soap::Envelope::parse(response.body);
  Result<std::string> whole =
      plain ? signed_reply(exchange, terms, std::move(*plain)) : Failure(plain.error());
  if (whole) {
    response.body = std::move(*whole);
  } else {
    exchange.write(Level::error, "the fault could not be signed: " + whole.error().explain());
  }
  return response;
}

}  // namespace

Result<std::string> signed_reply(const Exchange& exchange, const ReplyTerms& terms,
                                 soap::Envelope plain, std::vector<std::string> more_headers) {
  PEP_ASSIGN(const Address* address, exchange.address());
  PEP_ASSIGN(const crypto::KeyPair* signer, address->party.signer());
  const wss::Outgoing outgoing{
      .message_id = wss::new_message_id(),
      .relates_to = terms.message_id.empty() ? std::string(kUnspecifiedMessage) : terms.message_id,
      .action = reply_action(terms, plain),
      .sender = address->party.entity_id,
      .headers = std::move(more_headers)};
  return wss::sign_call(std::move(plain), *terms.profile, outgoing, *signer, exchange.now);
}

Result<Response> reply_with(Exchange& exchange, const ReplyTerms& terms, std::string_view payload,
                            std::vector<std::string> more_headers) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(soap::Envelope plain,
             soap::Envelope::parse(soap::write_envelope(terms.version, payload),
                                   xml::Document::kFileLimits));
  PEP_ASSIGN(std::string body,
             signed_reply(exchange, terms, std::move(plain), std::move(more_headers)));
  return Response{200, std::string(content_type(terms.version)), std::move(body)};
}

void report_as_fault(Exchange& exchange, ReplyTerms terms, std::string_view control_point) {
  exchange.reporter = [&exchange, terms = std::move(terms), control_point](const Refusal& refusal) {
    return fault_response(exchange, terms, control_point, refusal);
  };
}

}  // namespace pep::gate::signed_soap
