#pragma once

// What a policy learns under PepProtocol soap.

#include <string>
#include <vector>

#include "gate/policy/request_body.h"

namespace pep::gate::policy {

/// The element in the Body. Null for a request for the service's description, such as `?wsdl`.
Result<xml::Element> soap_operation(const Exchange& exchange, RequestBody& body);

/// Some services go by SOAPAction or wsa:Action, and not by the Body. These are the last words of
/// such actions, where they name something other than `operation`.
Result<std::vector<std::string>> rival_operations(const Exchange& exchange, const RequestBody& body,
                                                  xml::Element operation);

}  // namespace pep::gate::policy
