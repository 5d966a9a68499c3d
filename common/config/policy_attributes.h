#pragma once

#include "config/statement.h"

namespace pep::config {

/// The handler of PepAttribute.
Result<void> add_extra_attribute(Statement& statement);

}  // namespace pep::config
