#pragma once

#include "base/time.h"
#include "config/settings.h"

namespace pep::config {

inline const Setting<Duration> kSessionIdle{std::chrono::hours(1)};
inline const Setting<Duration> kSessionLifetime{std::chrono::hours(8)};
/// The largest form that is kept during a login; 0 for none.
inline const Setting<size_t> kFormReplay{size_t{1} << 20};

}  // namespace pep::config
