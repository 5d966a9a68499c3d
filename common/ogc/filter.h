#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "ogc/request.h"
#include "xml/document.h"

namespace pep::ogc {

/// The filters of a WFS or CSW request, in Filter Encoding 1.0, 1.1 or 2.0.
class Filters {
 public:
  explicit Filters(const Request& request);

  /// Tests that `bounds` accepts, such that whatever the request selects passes at least one of
  /// them. Empty if there are no such tests: then the request is not bounded in that respect.
  std::vector<xml::Element> bounding(const std::function<bool(xml::Element)>& bounds) const;

 private:
  std::optional<xml::Document> document_;
  /// The top test of each query. Empty if a query has none that every server would heed.
  std::vector<xml::Element> tests_;
};

/// Whether a key-value request selects in more than one way. The ways exclude each other, and
/// servers differ in which they heed.
bool has_rival_selections(const Parameters& parameters);

}  // namespace pep::ogc
