#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/result.h"
#include "xacml/policy.h"
#include "xacml/syntax/tree.h"

namespace pep::xacml {

struct LibraryFile {
  syntax::Source source;
  /// Why it could not be read. Only a file that is not required can have one.
  std::optional<Error> error;
  /// Whether it is among the roots, or in one of their folders.
  bool required = false;
};

/// What one entry of PolicyFiles::roots stands for.
struct RootFiles {
  std::string path;
  std::vector<const LibraryFile*> files;
};

/// The policy files of one load, read but not compiled.
class Library {
 public:
  explicit Library(std::vector<std::string>& files_read) : files_read_(files_read) {}

  Result<void> read(const PolicyFiles& files);

  const std::vector<RootFiles>& roots() const { return roots_; }
  const std::deque<LibraryFile>& files() const { return files_; }

  /// The latest version that fits `reference`, which stands in `file`.
  Result<const LibraryFile*> resolve(const syntax::Node& reference, std::string_view file) const;

 private:
  Result<std::vector<LibraryFile*>> read_path(const std::string& path, bool required);
  Result<LibraryFile*> read_one(const std::string& path, bool required);

  std::vector<std::string>& files_read_;
  std::deque<LibraryFile> files_;
  std::map<std::string, LibraryFile*> by_path_;
  std::multimap<std::string_view, const LibraryFile*> by_id_;
  std::vector<RootFiles> roots_;
};

}  // namespace pep::xacml
