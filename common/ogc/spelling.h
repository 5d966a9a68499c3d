#pragma once

#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace pep::ogc {

/// Servers take "Roads", "ROADS" and "ms:roads" for one layer, and a policy compares exactly. This
/// gives a name from a request the spelling that the policy uses.
class Spelling {
 public:
  /// `known` are the strings that the policy compares such names with.
  explicit Spelling(std::span<const std::string> known = {});

  /// The known strings that differ from `word` in case only. Failing that, `word`.
  std::vector<std::string> of_word(std::string_view word) const;

  /// Likewise, but what the policy does not spell is in lower case. A known name without a prefix
  /// stands for that name under any prefix. If a known name has another prefix than `name`, the
  /// two may or may not be one layer, so both are returned. So is the name with its prefix, where a
  /// test of a beginning or a pattern may be about that.
  std::vector<std::string> of_layer(std::string_view name) const;

 private:
  using Index = std::unordered_map<std::string, std::vector<std::string>>;

  /// The size of the longest known string that `name`, in lower case, begins with.
  size_t known_beginning(const std::string& name) const;

  /// The keys are in lower case.
  Index by_name_;
  Index prefixed_by_local_name_;
  size_t longest_ = 0;
  bool has_prefix_in_pattern_ = false;
};

}  // namespace pep::ogc
