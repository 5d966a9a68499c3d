#include "base/text.h"
#include "server_config/node.h"

namespace pep::ctl {
namespace {

class NginxParser {
 public:
  NginxParser(std::string_view text, const std::string& file) : rest_(text), file_(file) {}

  Result<void> read_into(Node& section, size_t depth) {
    if (depth > kMaxSectionDepth) return mistake("blocks nest too deep");
    Node node;
    while (skip_space()) {
      const char c = rest_.front();
      if (c != ';' && c != '{' && c != '}') {
        if (node.line == 0) {
          node = {.file = file_, .line = line_};
          node.name = take_word();
        } else {
          node.words.push_back(take_word());
        }
        continue;
      }
      take();
      if (c == '}' && node.line == 0 && depth > 0) return {};
      if (c == '}' || node.line == 0) return mistake(fmt::format("\"{}\" is unexpected", c));
      node.is_section = c == '{';
      if (node.is_section) PEP_CHECK(read_into(node, depth + 1));
      section.children.push_back(std::exchange(node, {}));
    }
    if (node.line == 0 && depth == 0) return {};
    return mistake("the file ends before a ; or a }");
  }

 private:
  Failure mistake(std::string_view what) const {
    return fail(code::bad_configuration, "{}:{}: {}", file_, line_, what);
  }

  char take() {
    const char c = rest_.front();
    rest_.remove_prefix(1);
    if (c == '\n') ++line_;
    return c;
  }

  /// False at the end of the text.
  bool skip_space() {
    for (bool in_comment = false; !rest_.empty(); take()) {
      in_comment = rest_.front() == '#' || (in_comment && rest_.front() != '\n');
      if (!in_comment && !is_space(rest_.front())) return true;
    }
    return false;
  }

  std::string take_word() {
    const char quote = rest_.front() == '"' || rest_.front() == '\'' ? take() : '\0';
    std::string word;
    while (!rest_.empty()) {
      const char next = rest_.front();
      const bool opens_block = next == '{' && !word.ends_with('$');
      if (quote == '\0' && (is_space(next) || next == ';' || opens_block)) break;
      const char c = take();
      if (quote != '\0' && c == quote) break;
      const bool is_escape = c == '\\' && !rest_.empty() && contains("\"'\\", rest_.substr(0, 1));
      word += is_escape ? take() : c;
    }
    return word;
  }

  std::string_view rest_;
  const std::string& file_;
  unsigned line_ = 1;
};

}  // namespace

Result<Node> parse_nginx_config(std::string_view text, const std::string& file) {
  Node root{.file = file, .is_section = true};
  PEP_CHECK(NginxParser(text, file).read_into(root, 0));
  return root;
}

}  // namespace pep::ctl
