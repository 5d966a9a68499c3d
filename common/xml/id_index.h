#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include "base/result.h"
#include "xml/element.h"

namespace pep::xml {

/// The elements that a signature could refer to: those with an attribute ID, Id, AssertionID,
/// RequestID, ResponseID, wsu:Id or xml:id. A plain `id` is application data.
class IdIndex {
 public:
  /// Covers `scope` and all inside it. An ID on two elements is forbidden_xml.
  static Result<IdIndex> of(Element scope);

  /// Null if there is none.
  Element find(std::string_view id) const;
  /// Fails if an ID is in both, as between a message and a part decrypted from it.
  Result<void> check_disjoint(const IdIndex& other) const;

 private:
  using Entry = std::pair<std::string_view, Element>;
  std::vector<Entry> sorted_;
};

}  // namespace pep::xml
