#pragma once

#include "store/store.h"

namespace pep::store {

inline bool has_condition(const Change& change) {
  using Kind = Change::Kind;
  return change.kind == Kind::insert || change.kind == Kind::take || change.kind == Kind::replace;
}

inline bool erases(const Change& change) {
  return change.kind == Change::Kind::erase || change.kind == Change::Kind::take;
}

/// `live` is the value of the live record under the change's key, or null.
inline bool change_holds(const Change& change, const std::string* live) {
  switch (change.kind) {
    case Change::Kind::insert:
      return live == nullptr;
    case Change::Kind::take:
      return live != nullptr;
    case Change::Kind::replace:
      return live != nullptr && *live == change.expected;
    default:
      return true;
  }
}

}  // namespace pep::store
