#include "base/encoding.h"
#include "base/text.h"
#include "config/signed_soap.h"
#include "gate/signed_soap/own_services.h"
#include "wss/nextgrid/description.h"

namespace pep::gate::signed_soap {
namespace {

std::string wsdl_at(const config::Settings& location) {
  if (!location.get(config::kSoapManagement).role.empty()) return wss::write_management_wsdl();
  if (location.has(config::kSoapWsdl)) return location.get(config::kSoapWsdl);
  return wss::write_outline_wsdl(location.get(config::kSoapContexts));
}

}  // namespace

bool asks_for_our_wsdl(const Exchange& exchange) {
  const Request& request = exchange.request;
  const config::Settings& location = exchange.location;
  return (request.method == "GET" || request.method == "HEAD") &&
         equals_ignoring_case(request.query, "wsdl") &&
         (location.has(config::kSoapWsdl) || !location.get(config::kSoapContexts).empty() ||
          !location.get(config::kSoapManagement).role.empty());
}

Result<Response> serve_wsdl(Exchange& exchange) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const Address* address, exchange.address());
  const std::string url = address->origin + percent_encode(exchange.request.path, "/");
  PEP_ASSIGN(std::string wsdl, wss::publish_wsdl(wsdl_at(exchange.location), url,
                                                 exchange.location.get(config::kSoapContexts)));
  return Response{200, "text/xml; charset=utf-8", std::move(wsdl)};
}

}  // namespace pep::gate::signed_soap
