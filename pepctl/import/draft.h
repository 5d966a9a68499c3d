#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "server_config/node.h"

namespace pep::ctl {

/// A directive and its arguments.
using Line = std::vector<std::string>;

struct Omission {
  std::string where;
  std::string text;
  /// A section was closed to everybody because of it.
  bool closes = false;
};

/// An httpd file while it is being converted. What is replaced stays as a comment.
class Draft {
 public:
  explicit Draft(std::string_view text);

  /// Of a section, only its first and last lines.
  void retire(const Node& node);
  void retire_whole(const Node& node);
  void replace(const Node& node, const Line& line);
  /// At the start of a section, or of the file's own directives.
  void add(const Node& section, const Line& line);

  void omit(std::string where, std::string text);
  /// For an access rule that is not understood. `line` must let nobody in.
  void close(const Node& section, std::string where, std::string text, const Line& line);

  std::string text() const;
  const std::vector<Omission>& omissions() const { return omissions_; }

 private:
  std::string indent_of(unsigned line) const;
  void add_text(const Node& section, const std::string& text);

  std::vector<std::string> lines_;
  std::set<unsigned> retired_;
  /// By the line that they follow.
  std::map<unsigned, std::string> added_;
  std::set<std::pair<const Node*, Line>> closed_;
  std::vector<Omission> omissions_;
};

/// Lets nobody in, and is inherited apart from `Require`.
inline const Line kNobody{"PepRequire", "login.issuer", "closed-by-pepctl-import"};

}  // namespace pep::ctl
