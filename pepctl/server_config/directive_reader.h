#pragma once

#include <string>
#include <vector>

#include "config/configuration.h"
#include "server_config/node.h"

namespace pep::ctl {

/// Applies our directives as a server would, and keeps their warnings.
class DirectiveReader final : private Log {
 public:
  DirectiveReader(ServerKind server, std::string base_dir)
      : server_(server), base_dir_(std::move(base_dir)) {}

  /// Does nothing for a directive of the server or of another module.
  Result<void> apply(const Node& node, config::Block& block, config::Block& site);

  config::Configuration configuration;
  std::vector<std::string> warnings;

 private:
  void write_line(Level level, std::string_view line) override;

  ServerKind server_;
  std::string base_dir_;
};

}  // namespace pep::ctl
