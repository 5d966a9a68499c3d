#pragma once

// How a browser login is asked for and accepted.

#include "config/settings.h"

namespace pep::config {

inline const Setting<bool> kSignRequests;
inline const Setting<bool> kIdpInitiated;

}  // namespace pep::config
