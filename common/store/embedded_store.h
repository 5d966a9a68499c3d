#pragma once

#include <memory>
#include <string>

#include "base/log.h"
#include "store/store.h"

namespace pep::store {

/// Address space, not memory or disk: the file grows as it fills.
inline constexpr size_t kMaxEmbeddedSize = (sizeof(size_t) > 4 ? size_t{8} : 1) << 30;

/// The store in the file store.lmdb of `folder`. Call it after fork(), once in a process. A thread
/// of its own sweeps and extends records. While the file cannot be opened every call fails, and
/// that thread keeps trying. It also sets a damaged file aside, and follows one that is replaced.
std::unique_ptr<Store> open_embedded_store(const std::string& folder, const Clock& clock, Log& log,
                                           size_t max_size = kMaxEmbeddedSize);

}  // namespace pep::store
