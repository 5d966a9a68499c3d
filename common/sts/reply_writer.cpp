#include "sts/reply_writer.h"

#include "soap/exception_report.h"
#include "soap/media_type.h"
#include "sts/token_response.h"

namespace pep::sts {
namespace {

constexpr std::string_view kPlainXml = "application/xml; charset=utf-8";

/// One of the four that OGC 07-118 takes from WS-Trust.
std::string_view trust_fault_code(Code code) {
  constexpr Code kUnsupported[] = {code::unsupported_token_type, code::unknown_relying_party,
                                   code::unknown_delegate, code::password_not_text,
                                   code::password_needs_https};
  if (code == code::failed_authentication || code == code::too_many_failures) {
    return "FailedAuthentication";
  }
  if (code == code::unknown_token_request) return "BadRequest";
  for (const Code unsupported : kUnsupported) {
    if (code == unsupported) return "RequestFailed";
  }
  return code->status >= 500 ? "RequestFailed" : "InvalidRequest";
}

}  // namespace

ReplyWriter::ReplyWriter(std::string_view content_type) : dialect_(kOgcTrustNs) {
  const Result<soap::MediaType> type = soap::MediaType::parse(content_type);
  if (type) version_ = type->type() == "text/xml" ? soap::Version::v11 : type->soap_version();
}

void ReplyWriter::follow(const ReceivedMessage& request) {
  version_.reset();
  if (const std::optional<soap::Envelope>& envelope = request.envelope()) {
    version_ = envelope->version();
    follow_addressing(*envelope);
  }
  const std::string_view dialect = known_dialect(request.payload().value_or(xml::Element()).ns());
  if (!dialect.empty()) dialect_ = dialect;
}

void ReplyWriter::follow_addressing(const soap::Envelope& envelope) {
  for (const std::string_view ns : {wss::kAddressingNs, kAddressing2004Ns}) {
    const xml::Element action = envelope.header().child({ns, "Action"});
    if (!action) continue;
    addressing_ = ns;
    action_ = action.trimmed_text();
    message_id_ = envelope.header().child({ns, "MessageID"}).trimmed_text();
  }
}

std::string ReplyWriter::addressing_headers(std::string_view action) const {
  if (addressing_.empty()) return {};
  xml::Writer out;
  out.open("wsa:Action").declare("wsa", addressing_).text(action).close();
  if (!message_id_.empty()) out.open("wsa:RelatesTo").declare("wsa", addressing_).text(message_id_);
  return out.finish();
}

HttpReply ReplyWriter::success(std::string_view operation, std::string response) const {
  if (!version_) return {200, kPlainXml, xml::Writer().declaration().markup(response).finish()};
  std::string action = trust_uri(dialect_, fmt::format("RSTR/{}", operation));
  if (dialect_ == kDraftNs) {
    action = "urn:authenticateResponse";
  } else if (dialect_ != kTrust2005Ns && operation == "Validate") {
    action += "Final";
  } else if (dialect_ == kTrustNs && action_ == trust_uri(dialect_, "RST/Issue")) {
    // WS-Trust 1.3 section 4.3 ends with a collection, and OGC 07-118 with the bare response. Only
    // a caller who follows the former sends this action.
    action = trust_uri(dialect_, "RSTRC/IssueFinal");
    response = write_response_collection(dialect_, response);
  }
  return {200, soap::content_type(*version_),
          soap::write_envelope(*version_, response, addressing_headers(action))};
}

soap::Fault ReplyWriter::fault_for(const Error& error) const {
  using Kind = soap::Fault::Kind;
  soap::Fault fault{.kind = Kind::receiver, .reason = std::string(error.code->message)};
  if (error.code == code::not_understood) {
    fault.kind = Kind::must_understand;
  } else if (dialect_ != kDraftNs) {
    if (error.code->status < 500) fault.kind = Kind::sender;
    fault.subcode = {"wst", std::string(dialect_), std::string(trust_fault_code(error.code))};
  }
  return fault;
}

HttpReply ReplyWriter::refusal(const Error& error) const {
  if (!version_) {
    // OGC 07-118 section 7.1.2.3 has 401 for every failure.
    const std::string report =
        soap::write_exception_report({.code = fmt::format("wst:{}", trust_fault_code(error.code)),
                                      .text = std::string(error.code->message)});
    return {401, kPlainXml, xml::Writer().declaration().markup(report).finish()};
  }
  const soap::Fault fault = fault_for(error);
  return {soap::http_status(*version_, fault), soap::content_type(*version_),
          soap::write_envelope(*version_, soap::write_fault_element(*version_, fault),
                               addressing_headers(fmt::format("{}/fault", addressing_)))};
}

}  // namespace pep::sts
