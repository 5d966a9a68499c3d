#include "import/draft.h"

#include <algorithm>

#include "base/text.h"

namespace pep::ctl {

Draft::Draft(std::string_view text) {
  while (!text.empty()) {
    std::string& line = lines_.emplace_back(take_until(text, '\n'));
    if (line.ends_with('\r')) line.pop_back();
  }
}

std::string Draft::indent_of(unsigned line) const {
  const std::string& text = lines_.at(line - 1);
  return text.substr(0, text.find_first_not_of(" \t"));
}

void Draft::retire(const Node& node) {
  for (unsigned line = node.line; line <= node.last_line; ++line) retired_.insert(line);
  if (node.is_section) retired_.insert(node.closing_line);
}

void Draft::retire_whole(const Node& node) {
  retire(node);
  for (const Node& child : node.children) retire_whole(child);
}

void Draft::replace(const Node& node, const Line& line) {
  retire(node);
  added_[node.last_line] += indent_of(node.line) + directive_line(ServerKind::httpd, line) + "\n";
}

void Draft::add_text(const Node& section, const std::string& text) {
  // The file's own come last, after any LoadModule.
  const bool is_file = section.line == 0;
  const auto after = static_cast<unsigned>(is_file ? lines_.size() : section.last_line);
  added_[after] += (is_file ? "" : indent_of(section.line) + "    ") + text + "\n";
}

void Draft::add(const Node& section, const Line& line) {
  add_text(section, directive_line(ServerKind::httpd, line));
}

void Draft::omit(std::string where, std::string text) {
  const bool is_known = std::ranges::any_of(omissions_, [&](const Omission& earlier) {
    return earlier.where == where && earlier.text == text;
  });
  if (!is_known) omissions_.push_back({std::move(where), std::move(text)});
}

void Draft::close(const Node& section, std::string where, std::string text, const Line& line) {
  add_text(section, "# CLOSED: " + printable(text) + ".");
  if (closed_.emplace(&section, line).second) add(section, line);
  text += fmt::format("; {} is closed to everybody",
                      section.line == 0
                          ? "the server"
                          : fmt::format("<{} {}>", section.name, join(section.words, " ")));
  omissions_.push_back({std::move(where), std::move(text), true});
}

std::string Draft::text() const {
  std::string text;
  for (unsigned number = 1; number <= lines_.size(); ++number) {
    std::string line = lines_[number - 1];
    // A comment that ends in a backslash would swallow the next line.
    if (line.ends_with('\\') && (retired_.contains(number) || number == lines_.size()))
      line.pop_back();
    if (retired_.contains(number))
      line.insert(std::min(line.find_first_not_of(" \t"), line.size()), "# was: ");
    text += line + "\n";
    if (const auto added = added_.find(number); added != added_.end()) text += added->second;
  }
  return text;
}

}  // namespace pep::ctl
