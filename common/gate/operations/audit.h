#pragma once

#include "gate/operations/operations.h"

namespace pep::gate::operations {

/// What the audit log says of an event. It has no header, query or body, and no error's reason,
/// since any of those may hold a secret.
std::string audit_line(const Exchange& exchange, const Event& event);

}  // namespace pep::gate::operations
