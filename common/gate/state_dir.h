#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <string_view>

#include "base/file.h"
#include "base/result.h"

namespace pep::gate {

/// The user and group that the server's workers run as.
struct Account {
  uid_t user;
  gid_t group;
};

/// The folder for the store and for generated keys, private to the workers' user. The master
/// process uses it as root, so no link that a worker could have left there is ever followed.
class StateDir {
 public:
  /// Creates it if it is missing.
  static Result<StateDir> open(const std::string& path, Account worker);

  const std::string& path() const { return path_; }

  /// Gives nothing if there is no such file.
  Result<std::optional<std::string>> read(const std::string& name, size_t limit) const;
  /// The file appears whole or not at all. create() keeps one that exists, and write() replaces it.
  Result<void> create(const std::string& name, std::string_view bytes) const;
  Result<void> write(const std::string& name, std::string_view bytes) const;

 private:
  StateDir(std::string path, Descriptor folder, Account owner)
      : path_(std::move(path)), folder_(std::move(folder)), owner_(owner) {}

  Result<void> claim() const;
  Result<void> publish(const std::string& name, std::string_view bytes, bool replace) const;
  Failure trouble(std::string_view doing, std::string_view name) const;

  std::string path_;
  Descriptor folder_;
  Account owner_;
};

}  // namespace pep::gate
