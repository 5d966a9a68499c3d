#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/log.h"
#include "store/store.h"

namespace pep::ctl {

/// Where a server keeps its sessions, in the terms of its directives.
struct StoreArguments {
  std::string state_dir;
  /// The words of PepStore.
  std::string store;
  std::vector<std::string> keys;
  std::string passphrase_file;
};

/// Root becomes the owner of the embedded store before it opens the store's files.
Result<std::unique_ptr<store::Store>> open_session_store(const StoreArguments& arguments, Log& log);

}  // namespace pep::ctl
