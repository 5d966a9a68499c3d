#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "xacml/attributes.h"
#include "xacml/values/value.h"

namespace pep::xacml {

class Contents;

/// The most work that one decision may take. A step is one application of a function to members
/// of bags, one look-up in an index, or one operation of XPath.
inline constexpr int64_t kMaxSteps = 5'000'000;
/// What one operation on geometries counts for.
inline constexpr size_t kStepsPerGeometry = 100;
/// The most memory that the values of one decision may take.
inline constexpr size_t kMaxWorkspaceSize = size_t{64} << 20;

/// What functions may use of the decision that they run in.
class Workspace {
 public:
  Workspace(AttributeSource& source, Arena& arena)
      : source_(source), arena_(arena), most_memory_(arena.size() + kMaxWorkspaceSize) {}
  virtual ~Workspace() = default;

  AttributeSource& source() const { return source_; }
  Arena& arena() const { return arena_; }

  /// False once the decision has taken too much. It is then Indeterminate as a whole, since some
  /// combining algorithms would pass over the rule that erred.
  bool spend(size_t steps) {
    steps_left_ -= static_cast<int64_t>(steps);
    return !exhausted();
  }
  bool exhausted() const { return steps_left_ < 0 || arena_.size() > most_memory_; }
  size_t steps_left() const { return exhausted() ? 0 : static_cast<size_t>(steps_left_); }
  Value exhaustion() const;

  /// The XML of the request, made ready on first use.
  Contents& contents();

  /// Whether the policy permits this request with other attributes in one category. `attributes`
  /// is what an Attributes element would hold.
  virtual Result<bool> permits_with(std::string_view category, std::string_view attributes);

 private:
  AttributeSource& source_;
  Arena& arena_;
  size_t most_memory_;
  int64_t steps_left_ = kMaxSteps;
  Contents* contents_ = nullptr;
};

}  // namespace pep::xacml
