#pragma once

// What a policy learns under PepProtocol ogc.

#include "gate/policy/question.h"
#include "gate/policy/request_body.h"
#include "ogc/request.h"
#include "xacml/attributes.h"

namespace pep::gate::policy {

/// The result points into `body`.
Result<ogc::Request> read_map_request(const Exchange& exchange, RequestBody& body);

/// Adds nothing for an attribute that map services do not have.
Result<void> add_map_values(const ogc::Request& request, const Question& question,
                            xacml::Bag& values);

}  // namespace pep::gate::policy
