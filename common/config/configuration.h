#pragma once

#include <deque>
#include <map>
#include <span>

#include "config/directive.h"

namespace pep::config {

/// Owns all that the directives of one reading of a server's configuration set.
class Configuration {
 public:
  Configuration() : global_(&new_block()) {}
  Configuration(const Configuration&) = delete;
  Configuration& operator=(const Configuration&) = delete;

  Block& new_block() { return blocks_.emplace_back(); }
  Block& global() { return *global_; }
  Settings global_settings() const { return Settings(*global_); }
  /// Whether any directive was applied.
  bool is_used() const { return !first_uses_.empty(); }

  /// Errors name the directive. The server adds file and line.
  Result<void> apply(const Directive& directive, std::vector<std::string> words,
                     Statement::Context context);

  /// Checks what directives asked for with Statement::needs().
  Result<void> check_needs(std::span<const Settings> sites) const;

  /// The value of `setting` in every block that has one.
  template <typename T>
  std::vector<const T*> all(const Setting<T>& setting) const {
    std::vector<const T*> values;
    for (const Block& block : blocks_) {
      if (const T* value = block.find(setting)) values.push_back(value);
    }
    return values;
  }

 private:
  std::deque<Block> blocks_;
  Block* global_;
  std::map<std::pair<const Block*, const Directive*>, Origin> first_uses_;
  std::vector<Need> needs_;
};

}  // namespace pep::config
