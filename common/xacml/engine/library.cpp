#include "xacml/engine/library.h"

#include <algorithm>
#include <filesystem>
#include <set>

#include "base/text.h"
#include "xacml/rules/rules.h"
#include "xacml/syntax/diagnostics.h"
#include "xacml/syntax/policy_reader.h"
#include "xacml/syntax/versions.h"

namespace pep::xacml {
namespace {

namespace fs = std::filesystem;

Result<std::vector<std::string>> policy_files_in(const std::string& folder) {
  std::vector<std::string> paths;
  std::error_code error;
  for (fs::directory_iterator it(folder, error), end; !error && it != end; it.increment(error)) {
    const std::string name = to_lower(it->path().filename().string());
    const bool is_policy =
        name.ends_with(".xml") || name.ends_with(".xacml") || rules::is_rules_file(name);
    if (is_policy && !name.starts_with('.')) paths.push_back(it->path().string());
  }
  if (error) return fail(code::unreadable_file, "{}: {}", folder, error.message());
  std::sort(paths.begin(), paths.end());
  return paths;
}

void collect_references(const syntax::Node& node, std::set<std::string_view>& ids) {
  if (node.is_reference()) ids.insert(node.id);
  for (const syntax::Node& child : node.children) collect_references(child, ids);
}

/// Those that no other refers to.
std::vector<LibraryFile*> roots_among(std::vector<LibraryFile*> files) {
  if (files.size() == 1) return files;
  std::set<std::string_view> referred_to;
  for (const LibraryFile* file : files) collect_references(file->source.root, referred_to);
  std::erase_if(
      files, [&](const LibraryFile* file) { return referred_to.contains(file->source.root.id); });
  return files;
}

bool fits_reference(const syntax::Node& policy, const syntax::Node& reference) {
  const bool wants_set = reference.kind == syntax::Node::Kind::policy_set_reference;
  const auto allows = [&](std::string_view pattern, Wildcard wildcard, auto accepts) {
    return pattern.empty() || accepts(compare_version(policy.version, pattern, wildcard));
  };
  return wants_set == (policy.kind == syntax::Node::Kind::policy_set) &&
         allows(reference.version, Wildcard::any_number, [](auto o) { return std::is_eq(o); }) &&
         allows(reference.earliest_version, Wildcard::zero,
                [](auto o) { return std::is_gteq(o); }) &&
         allows(reference.latest_version, Wildcard::infinity,
                [](auto o) { return std::is_lteq(o); });
}

}  // namespace

Result<void> Library::read(const PolicyFiles& files) {
  if (files.roots.empty()) return fail(code::bad_policy, "no policy is given");
  for (const std::string& path : files.roots) {
    PEP_ASSIGN(const std::vector<LibraryFile*> all, read_path(path, true));
    const std::vector<LibraryFile*> roots = roots_among(all);
    if (roots.empty()) {
      return fail(code::bad_policy, "{}: {}", path,
                  all.empty() ? "the folder holds no *.xml, *.xacml or *.rules file"
                              : "the policies refer to each other in a circle");
    }
    // Otherwise each rules file would deny all that only another one permits.
    for (LibraryFile* file : roots) {
      if (roots.size() > 1) rules::remove_final_denial(file->source);
    }
    roots_.push_back({path, {roots.begin(), roots.end()}});
  }
  for (const std::string& path : files.references) PEP_CHECK(read_path(path, false));
  return {};
}

Result<std::vector<LibraryFile*>> Library::read_path(const std::string& path, bool required) {
  std::vector<std::string> paths = {path};
  if (std::error_code error; fs::is_directory(path, error)) {
    files_read_.push_back(path);
    PEP_ASSIGN(paths, policy_files_in(path));
  }
  files_read_.insert(files_read_.end(), paths.begin(), paths.end());
  std::vector<LibraryFile*> files;
  for (const std::string& one_path : paths) {
    PEP_ASSIGN(LibraryFile* const file, read_one(one_path, required));
    if (std::ranges::count(files, file) == 0) files.push_back(file);
  }
  return files;
}

Result<LibraryFile*> Library::read_one(const std::string& path, bool required) {
  std::error_code error;
  const fs::path canonical = fs::canonical(path, error);
  if (error) return fail(code::unreadable_file, "{}: {}", path, error.message());
  LibraryFile*& file = by_path_[canonical.string()];
  if (file != nullptr) return file;

  file = &files_.emplace_back();
  file->required = required;
  file->source.file = path;
  const Result<void> read = rules::is_rules_file(path)
                                ? rules::read_rules(file->source, files_read_)
                                : syntax::read_xacml(file->source);
  if (!read && required) return Failure(read.error());
  if (!read) file->error = read.error();
  if (!file->source.root.id.empty()) by_id_.emplace(file->source.root.id, file);
  return file;
}

Result<const LibraryFile*> Library::resolve(const syntax::Node& reference,
                                            std::string_view file) const {
  const auto refuse = [&](std::string_view message) {
    return policy_error(file, reference.line, message);
  };
  const auto [first, last] = by_id_.equal_range(reference.id);
  if (first == last) {
    std::vector<std::string_view> ids;
    for (const auto& known : by_id_) ids.push_back(known.first);
    return refuse(unknown_name("policy", reference.id, ids));
  }
  std::vector<const LibraryFile*> fitting;
  for (auto it = first; it != last; ++it) {
    if (fits_reference(it->second->source.root, reference)) fitting.push_back(it->second);
  }
  if (fitting.empty()) {
    const syntax::Node& found = first->second->source.root;
    return refuse(fmt::format("no file fits this reference: \"{}\" is a {} of version {}", found.id,
                              found.kind == syntax::Node::Kind::policy ? "Policy" : "PolicySet",
                              found.version));
  }
  const auto is_later = [](const LibraryFile* a, const LibraryFile* b) {
    return std::is_gt(compare_version(a->source.root.version, b->source.root.version));
  };
  std::stable_sort(fitting.begin(), fitting.end(), is_later);
  if (fitting.size() > 1 && !is_later(fitting[0], fitting[1])) {
    return refuse(fmt::format("both {} and {} are version {} of \"{}\"", fitting[0]->source.file,
                              fitting[1]->source.file, fitting[0]->source.root.version,
                              reference.id));
  }
  return fitting[0];
}

}  // namespace pep::xacml
