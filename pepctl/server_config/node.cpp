#include "server_config/node.h"

#include "base/text.h"
#include "config/directive.h"

namespace pep::ctl {
namespace {

std::string quoted_word(std::string_view word) {
  if (!word.empty() && word.find_first_of(" \t\"'\\;#{}<>") == std::string_view::npos &&
      !has_control(word)) {
    return std::string(word);
  }
  std::string quoted = "\"";
  for (const char c : word) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += is_control(c) ? '?' : c;
  }
  return quoted + '"';
}

}  // namespace

Result<ServerKind> server_named(std::string_view name) {
  if (name == "httpd" || name == "apache" || name == "apache2") return ServerKind::httpd;
  if (name == "nginx") return ServerKind::nginx;
  return fail(code::bad_request, "--server is httpd or nginx, not \"{}\"", name);
}

bool Node::is(std::string_view other) const { return equals_ignoring_case(name, other); }

std::string_view Node::word(size_t index) const {
  return index < words.size() ? std::string_view(words[index]) : std::string_view();
}

std::string Node::where() const { return fmt::format("{}:{}", file, line); }

const Node* last_child(const Node& section, std::string_view name) {
  const Node* found = nullptr;
  for (const Node& child : section.children) {
    if (child.is(name)) found = &child;
  }
  return found;
}

std::string directive_line(ServerKind server, std::span<const std::string> words) {
  const bool is_nginx = server == ServerKind::nginx;
  std::string line = is_nginx ? config::nginx_name(words.front()) : words.front();
  for (const std::string& word : words.subspan(1)) line += " " + quoted_word(word);
  return is_nginx ? line + ";" : line;
}

}  // namespace pep::ctl
