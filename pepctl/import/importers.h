#pragma once

#include "import/outline.h"

namespace pep::ctl {

struct ImportOptions {
  /// Empty to take it from the file.
  std::string base_url;
  /// httpd's ServerRoot.
  std::string server_root;
  /// Empty to take it from ShibConfig, or the usual one.
  std::string shibboleth_file;
};

Result<void> import_mellon(const Node& root, const ImportOptions& options, Draft& draft);
Result<void> import_shibboleth(const Node& root, const ImportOptions& options, Draft& draft);

}  // namespace pep::ctl
