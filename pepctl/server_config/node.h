#pragma once

// The configuration files of httpd and nginx, as trees.

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace pep::ctl {

enum class ServerKind { httpd, nginx };

Result<ServerKind> server_named(std::string_view name);

/// A directive, or a section with what it holds.
struct Node {
  std::string name;
  std::vector<std::string> words;
  std::string file;
  unsigned line = 0;
  /// In httpd: the last of its continued lines, and the line that ends a section.
  unsigned last_line = 0;
  unsigned closing_line = 0;
  bool is_section = false;
  std::vector<Node> children;

  /// Ignores case, as httpd does.
  bool is(std::string_view other) const;
  /// Empty if there is none.
  std::string_view word(size_t index) const;
  std::string where() const;
};

inline constexpr size_t kMaxSectionDepth = 64;

/// One file, as it is written.
Result<Node> parse_httpd_config(std::string_view text, const std::string& file);
Result<Node> parse_nginx_config(std::string_view text, const std::string& file);

/// The last child of that name; null if there is none.
const Node* last_child(const Node& section, std::string_view name);

/// A directive as that server writes it, with its words quoted where they need it.
std::string directive_line(ServerKind server, std::span<const std::string> words);

}  // namespace pep::ctl
