#pragma once

#include "gate/gate.h"
#include "gate/operations/audit_file.h"
#include "gate/operations/counters.h"
#include "gate/operations/stores.h"

namespace pep::gate::operations {

struct State {
  Stores stores;
  /// Null without PepAuditLog.
  std::unique_ptr<AuditFile> audit;
  bool audits_permits = false;
  /// Null unless some location shows the metrics.
  Counters* counters = nullptr;
};

inline State& state_of(const Exchange& exchange) { return *exchange.site.gate.operations; }

}  // namespace pep::gate::operations
