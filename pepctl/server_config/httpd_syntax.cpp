#include "base/text.h"
#include "server_config/node.h"

namespace pep::ctl {
namespace {

/// As ap_getword_conf() divides a line.
std::vector<std::string> httpd_words(std::string_view line) {
  std::vector<std::string> words;
  for (line = trim(line); !line.empty(); line = trim(line)) {
    const char quote = line[0] == '"' || line[0] == '\'' ? line[0] : '\0';
    const auto ends_word = [&](char c) { return quote != '\0' ? c == quote : is_space(c); };
    std::string& word = words.emplace_back();
    size_t at = quote != '\0' ? 1 : 0;
    for (; at < line.size() && !ends_word(line[at]); ++at) {
      const bool is_escape = line[at] == '\\' && at + 1 < line.size() &&
                             (line[at + 1] == '\\' || (quote != '\0' && line[at + 1] == quote));
      word += line[is_escape ? ++at : at];
    }
    line.remove_prefix(std::min(at + 1, line.size()));
  }
  return words;
}

/// Joins lines that end in a backslash.
std::string take_httpd_line(std::string_view& text, unsigned& number) {
  std::string line;
  do {
    if (!line.empty()) line.pop_back();
    line += take_until(text, '\n');
    if (line.ends_with('\r')) line.pop_back();
    ++number;
  } while (line.ends_with('\\') && !text.empty());
  return std::string(trim(line));
}

}  // namespace

Result<Node> parse_httpd_config(std::string_view text, const std::string& file) {
  std::vector<Node> open{Node{.file = file, .is_section = true}};
  for (unsigned number = 0; !text.empty();) {
    Node node{.file = file, .line = number + 1};
    std::string line = take_httpd_line(text, number);
    node.last_line = number;
    if (line.empty() || line.starts_with('#')) continue;
    const bool is_closing = line.starts_with("</");
    node.is_section = line.starts_with('<');
    if (node.is_section) {
      const size_t end = line.rfind('>');
      if (end == std::string::npos)
        return fail(code::bad_configuration, "{}: a > is missing", node.where());
      line = line.substr(0, end).substr(is_closing ? 2 : 1);
    }
    node.words = httpd_words(line);
    if (node.words.empty())
      return fail(code::bad_configuration, "{}: a name is missing", node.where());
    node.name = std::move(node.words.front());
    node.words.erase(node.words.begin());

    if (is_closing) {
      if (open.size() == 1 || !open.back().is(node.name)) {
        return fail(code::bad_configuration, "{}: </{}> ends no section", node.where(), node.name);
      }
      open.back().closing_line = node.line;
      open[open.size() - 2].children.push_back(std::move(open.back()));
      open.pop_back();
    } else if (!node.is_section) {
      open.back().children.push_back(std::move(node));
    } else if (open.size() < kMaxSectionDepth) {
      open.push_back(std::move(node));
    } else {
      return fail(code::bad_configuration, "{}: sections nest too deep", node.where());
    }
  }
  if (open.size() == 1) return std::move(open.front());
  return fail(code::bad_configuration, "{}: <{}> is not closed", open.back().where(),
              open.back().name);
}

}  // namespace pep::ctl
