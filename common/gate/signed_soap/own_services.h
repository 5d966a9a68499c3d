#pragma once

// The services of NextGRID that we provide ourselves. Each answers a verified call, from a thread.

#include "gate/signed_soap/served_call.h"

namespace pep::gate::signed_soap {

/// The PolicyManagement interface of section 4.2.
Result<Response> manage_rules(Exchange& exchange, const ServedCall& served, xml::Element request);

/// The membership token service of section 5.2.
Result<Response> serve_membership(Exchange& exchange, const ServedCall& served,
                                  xml::Element request);

/// Whether the request asks for a WSDL that we have for this location, and that WSDL.
bool asks_for_our_wsdl(const Exchange& exchange);
Result<Response> serve_wsdl(Exchange& exchange);

}  // namespace pep::gate::signed_soap
