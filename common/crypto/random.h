#pragma once

#include <string>

namespace pep::crypto {

/// Fit for keys, also after fork(). Throws if the system has no randomness to give.
std::string random_bytes(size_t size);

}  // namespace pep::crypto
