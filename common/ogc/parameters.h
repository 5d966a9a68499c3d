#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace pep::ogc {

/// Key-value pairs as map servers read them: names in lower case, values trimmed.
class Parameters {
 public:
  /// Adds a query or a form body.
  Result<void> add_encoded(std::string_view text);

  /// Refuses a name with two different values, since one server takes the first and another the
  /// last; only the SUBSET of WCS 2.0 and its like may repeat.
  Result<void> add(std::string_view name, std::string_view value);

  bool has(std::string_view name) const { return values_.contains(name); }
  bool has_any(std::initializer_list<std::string_view> names) const;
  /// Empty if absent.
  std::string_view operator[](std::string_view name) const;

  using Map = std::multimap<std::string, std::string, std::less<>>;
  const Map& all() const { return values_; }

 private:
  Map values_;
};

/// Whether the standards give this parameter a say in which data is returned.
bool selects_data(std::string_view name);

}  // namespace pep::ogc
