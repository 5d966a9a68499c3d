#pragma once

// The attributes that PepAttribute defines.

#include "config/policy.h"
#include "gate/policy/question.h"
#include "gate/policy/request_body.h"
#include "xacml/attributes.h"

namespace pep::gate::policy {

/// Null if the location does not define it.
const config::ExtraAttribute* find_extra(const config::Settings& location, const xacml::Term& term);

Result<void> add_extra_values(const config::ExtraAttribute& extra, const Question& question,
                              const Request& request, RequestBody& body, xacml::Bag& values);

}  // namespace pep::gate::policy
