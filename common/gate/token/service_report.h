#pragma once

// Refusals for programs, as sections 7.2.1.3 and 7.2.2.3 of OGC 07-118 word them.

#include <optional>

#include "gate/exchange.h"
#include "soap/version.h"

namespace pep::gate::token {

/// The version of SOAP that the request's headers claim, if any.
std::optional<soap::Version> announced_soap_version(const Request& request);

/// From now on a refusal is an OWS exception report, in a fault if the caller speaks SOAP. Without
/// `version` the headers decide that.
void report_as_service(Exchange& exchange, std::optional<soap::Version> version = {});

/// Pep-Error and Pep-Reference, for a body whose form has no place for them.
void add_refusal_headers(Response& response, const Refusal& refusal);

/// The WWW-Authenticate header of RFC 6750. `error` may be empty.
Field bearer_challenge(const Exchange& exchange, std::string_view error);

}  // namespace pep::gate::token
