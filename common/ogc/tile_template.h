#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/url.h"

namespace pep::ogc {

/// The path of a WMTS ResourceURL:
/// /wmts/{Layer}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}.png
class TileTemplate {
 public:
  static Result<TileTemplate> parse(std::string_view text);

  /// The parameters of the same request in key-value form, if `path` fits.
  std::optional<std::vector<Field>> match(std::string_view path) const;

  /// Whether `path` lies in this template's folder, and deep enough to name a tile.
  bool may_name_tile(std::string_view path) const;

 private:
  /// Text, then one variable or none, then text.
  struct Segment {
    std::string before;
    std::string variable;
    std::string after;
  };

  bool has(std::string_view variable) const;

  std::vector<Segment> segments_;
};

}  // namespace pep::ogc
