#include "gate/token/service_report.h"

#include "base/encoding.h"
#include "soap/exception_report.h"
#include "soap/fault.h"
#include "soap/media_type.h"
#include "wss/codes.h"
#include "wss/names.h"
#include "xml/writer.h"

namespace pep::gate::token {
namespace {

constexpr std::string_view kOtherException = "NoApplicableCode";

/// Table 1 of OGC 07-118.
soap::OwsException exception_for(const Refusal& refusal) {
  const Code refused = refusal.code;
  if (refused == code::missing_token || refused == code::login_required) {
    return {"MissingToken", "", refusal.message};
  }
  if (refused == code::token_version) {
    return {"TokenVersion", std::string(token_type(wss::SamlVersion::v20)), refusal.message};
  }
  if (refused->status == 401) return {"InvalidToken", "", refusal.message};
  if (refused->status != 403) return {std::string(kOtherException), "", refusal.message};
  constexpr std::string_view kSubject = "subject.";
  const std::string& name = refusal.attribute;
  return {"AuthorisationFailed", name.substr(name.starts_with(kSubject) ? kSubject.size() : 0),
          refusal.message};
}

std::string fault_around(soap::Version version, const soap::OwsException& exception, int status) {
  // OWS Common 8.7 makes every report a receiver's fault; a message that we cannot read is not.
  const bool is_senders = exception.code == kOtherException && status < 500;
  soap::Fault fault{.kind = is_senders ? soap::Fault::Kind::sender : soap::Fault::Kind::receiver,
                    .reason = exception.text,
                    .detail = soap::write_exception_report(exception)};
  // Clients of the 2009 draft, which has SOAP 1.1 only, look for the code here.
  if (version == soap::Version::v11 && exception.code != kOtherException) {
    fault.subcode.local = exception.code;
  }
  return soap::write_fault(version, fault);
}

Response service_report(const Exchange& exchange, std::optional<soap::Version> version,
                        const Refusal& refusal) {
  const soap::OwsException exception = exception_for(refusal);
  Response response{.status = refusal.code->status};
  if (!version) version = announced_soap_version(exchange.request);
  if (version) {
    response.content_type = soap::content_type(*version);
    response.body = fault_around(*version, exception, response.status);
  } else {
    response.content_type = "application/xml; charset=utf-8";
    response.body = xml::Writer().declaration().markup(write_exception_report(exception)).finish();
  }
  if (response.status == 403) {
    response.headers.push_back(bearer_challenge(exchange, "insufficient_scope"));
  } else if (response.status == 401) {
    const bool is_missing = exception.code == "MissingToken";
    response.headers.push_back(bearer_challenge(exchange, is_missing ? "" : "invalid_token"));
  }
  add_refusal_headers(response, refusal);
  return response;
}

}  // namespace

std::optional<soap::Version> announced_soap_version(const Request& request) {
  if (!request.has_body) return std::nullopt;
  const Result<soap::MediaType> type = soap::MediaType::parse(request.header("Content-Type"));
  if (type && type->soap_version()) return type->soap_version();
  if (request.count_headers("SOAPAction") > 0) return soap::Version::v11;
  return std::nullopt;
}

void report_as_service(Exchange& exchange, std::optional<soap::Version> version) {
  exchange.reporter = [&exchange, version](const Refusal& refusal) {
    return service_report(exchange, version, refusal);
  };
}

void add_refusal_headers(Response& response, const Refusal& refusal) {
  response.headers.push_back({"Pep-Error", std::string(refusal.code->name)});
  response.headers.push_back({"Pep-Reference", refusal.reference});
}

Field bearer_challenge(const Exchange& exchange, std::string_view error) {
  // The realm is what a caller names in AppliesTo.
  const std::vector<Address>& addresses = exchange.site.addresses;
  const std::string realm =
      addresses.empty() ? "" : percent_encode(addresses[0].party.entity_id, ":/?#[]@!$&'()*+;=%");
  std::string value = fmt::format("Bearer realm=\"{}\"", realm);
  if (!error.empty()) value += fmt::format(", error=\"{}\"", error);
  return {"WWW-Authenticate", std::move(value)};
}

}  // namespace pep::gate::token
