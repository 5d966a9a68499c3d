#pragma once

// Where records are kept, and how a server is watched.

#include <optional>

#include "config/statement.h"
#include "store/redis/options.h"

namespace pep::config {

struct AuditLogSetting {
  std::string path;
  bool has_permits = false;
  std::string where;
};

/// Empty for the embedded store.
inline const Setting<std::optional<store::redis::Options>> kSharedStore;
inline const Setting<AuditLogSetting> kAuditLog;
inline const Setting<bool> kMetrics{false};

/// Takes the words of PepStore.
Result<std::optional<store::redis::Options>> take_store(Statement& statement);

}  // namespace pep::config
