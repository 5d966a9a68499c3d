#include "server_config/whole_config.h"

#include <glob.h>

#include <cstdlib>
#include <filesystem>
#include <map>
#include <set>

#include "base/file.h"
#include "base/text.h"

namespace pep::ctl {
namespace {

constexpr size_t kMaxConfigFile = size_t{16} << 20;

/// mod_ssl.c, ssl_module and mod_ssl are all "ssl".
std::string module_stem(std::string_view name) {
  if (name.starts_with("mod_")) name.remove_prefix(4);
  if (name.ends_with("_module")) name.remove_suffix(7);
  return std::string(name.substr(0, name.find('.')));
}

class ConfigReader {
 public:
  ConfigReader(ServerKind server, const std::string& path)
      : whole_{server, {.file = path, .is_section = true}, folder_of(path)} {}

  Result<WholeConfig> run() {
    if (whole_.server == ServerKind::httpd) read_debian_environment();
    PEP_CHECK(add_file(whole_.root.file, whole_.root, 0));
    return std::move(whole_);
  }

 private:
  // apache2ctl reads this shell script; its plain assignments are all that a configuration uses.
  void read_debian_environment() {
    const std::string text = read_file(whole_.base_dir + "/envvars", kMaxConfigFile).value_or("");
    for (std::string_view line : split(text, '\n')) {
      if (!line.starts_with("export ")) continue;
      line.remove_prefix(sizeof "export");
      const std::string name(take_until(line, '='));
      variables_[name] = take_until(line, '$');
    }
  }

  Result<void> add_file(const std::string& path, Node& section, size_t depth) {
    PEP_ASSIGN(const std::string text, read_file(path, kMaxConfigFile));
    PEP_ASSIGN(Node parsed, whole_.server == ServerKind::httpd ? parse_httpd_config(text, path)
                                                               : parse_nginx_config(text, path));
    return add_all(parsed.children, section, depth);
  }

  Result<void> add_all(std::vector<Node>& nodes, Node& section, size_t depth) {
    for (Node& node : nodes) {
      if (depth > kMaxSectionDepth) {
        return fail(code::bad_configuration, "{}: files include each other without end",
                    node.where());
      }
      if (whole_.server == ServerKind::httpd) take_note_of(node);
      PEP_CHECK(add(node, section, depth + 1));
    }
    return {};
  }

  Result<void> add(Node& node, Node& section, size_t depth) {
    if (node.is("Include") || node.is("IncludeOptional")) {
      const std::string pattern = path_from(whole_.base_dir, node.word(0));
      std::vector<std::string> files = included_files(pattern);
      if (files.empty() && node.is("Include") && !contains(pattern, "*")) files.push_back(pattern);
      for (const std::string& file : files) PEP_CHECK(add_file(file, section, depth));
      return {};
    }
    if (node.is_section && node.name.size() > 2 && starts_with_ignoring_case(node.name, "If")) {
      return holds(node) ? add_all(node.children, section, depth) : Result<void>();
    }
    std::vector<Node> children = std::exchange(node.children, {});
    return add_all(children, section.children.emplace_back(std::move(node)), depth);
  }

  // Other conditions are taken to hold.
  bool holds(const Node& condition) const {
    std::string_view name = condition.word(0);
    const bool is_negated = name.starts_with('!');
    name.remove_prefix(is_negated ? 1 : 0);
    if (condition.is("IfModule")) return modules_.contains(module_stem(name)) != is_negated;
    return !condition.is("IfDefine") || variables_.contains(std::string(name)) != is_negated;
  }

  void take_note_of(Node& node) {
    for (std::string& word : node.words) word = with_variables(word);
    if (node.is("LoadModule")) modules_.insert(module_stem(node.word(0)));
    if (node.is("Define")) variables_[std::string(node.word(0))] = node.word(1);
    if (node.is("ServerRoot")) whole_.base_dir = node.word(0);
  }

  std::string with_variables(std::string word) const {
    for (size_t at = word.find("${"); at != std::string::npos; at = word.find("${", at)) {
      const size_t end = word.find('}', at);
      if (end == std::string::npos) break;
      const std::string name = word.substr(at + 2, end - at - 2);
      const auto defined = variables_.find(name);
      const char* value =
          defined != variables_.end() ? defined->second.c_str() : std::getenv(name.c_str());
      const std::string text = value != nullptr ? value : word.substr(at, end + 1 - at);
      word.replace(at, end + 1 - at, text);
      at += text.size();
    }
    return word;
  }

  WholeConfig whole_;
  std::map<std::string, std::string> variables_;
  /// Begins with those that are built into Debian's httpd.
  std::set<std::string> modules_{"core",  "so",      "http",  "log_config",
                                 "logio", "version", "unixd", "watchdog"};
};

}  // namespace

Result<WholeConfig> read_whole_config(ServerKind server, const std::string& path) {
  return ConfigReader(server, path).run();
}

std::vector<std::string> included_files(const std::string& pattern) {
  glob_t found{};
  std::vector<std::string> matches;
  if (glob(pattern.c_str(), GLOB_MARK, nullptr, &found) == 0) {
    matches.assign(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  }
  globfree(&found);
  std::vector<std::string> files;
  for (std::string& match : matches) {
    for (std::string& file :
         match.ends_with('/') ? included_files(match + "*") : std::vector{match}) {
      files.push_back(std::move(file));
    }
  }
  return files;
}

std::string folder_of(const std::string& path) {
  return std::filesystem::absolute(path).lexically_normal().parent_path();
}

std::string path_from(const std::string& folder, std::string_view path) {
  return (std::filesystem::path(folder) / path).lexically_normal();
}

}  // namespace pep::ctl
