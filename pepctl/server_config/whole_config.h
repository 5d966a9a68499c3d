#pragma once

#include "server_config/node.h"

namespace pep::ctl {

/// A configuration as its server reads it: with the included files in place and, in httpd, with
/// variables replaced and <IfModule> and <IfDefine> decided.
struct WholeConfig {
  ServerKind server;
  Node root;
  /// Where relative paths begin.
  std::string base_dir;
};

Result<WholeConfig> read_whole_config(ServerKind server, const std::string& path);

/// The files that an Include names. A folder stands for all files below it.
std::vector<std::string> included_files(const std::string& pattern);

std::string folder_of(const std::string& path);
std::string path_from(const std::string& folder, std::string_view path);

}  // namespace pep::ctl
