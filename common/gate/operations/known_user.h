#pragma once

#include "gate/pipeline.h"

namespace pep::gate::operations {

/// Whether the caller has passed already, or has a session cookie that this site once issued. It
/// never waits. It is for sharing out threads, and says nothing about access.
bool is_known_user(const Call& call);

}  // namespace pep::gate::operations
