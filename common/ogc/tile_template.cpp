#include "ogc/tile_template.h"

#include <algorithm>

#include "base/text.h"

namespace pep::ogc {

Result<TileTemplate> TileTemplate::parse(std::string_view text) {
  TileTemplate parsed;
  for (std::string_view rest : split(text, '/')) {
    const auto braces = std::ranges::count(rest, '{');
    if (braces > 1 || braces != std::ranges::count(rest, '}')) {
      return fail(code::bad_configuration, "\"{}\" may hold one {{Variable}} at most", rest);
    }
    Segment& segment = parsed.segments_.emplace_back();
    segment.before = take_until(rest, '{');
    segment.variable = to_lower(take_until(rest, '}'));
    segment.after = rest;
  }
  const bool whole = parsed.has("layer") && parsed.has("tilematrix") && parsed.has("tilerow") &&
                     parsed.has("tilecol");
  if (!text.starts_with('/') || !whole) {
    return fail(code::bad_configuration,
                "a tile template is a path from / with {{Layer}}, {{TileMatrix}}, {{TileRow}} and "
                "{{TileCol}}");
  }
  return parsed;
}

bool TileTemplate::has(std::string_view variable) const {
  return std::ranges::find(segments_, variable, &Segment::variable) != segments_.end();
}

std::optional<std::vector<Field>> TileTemplate::match(std::string_view path) const {
  const auto pieces = split(path, '/');
  // A servlet container drops what follows a semicolon.
  if (pieces.size() != segments_.size() || contains(path, ";")) return std::nullopt;
  std::vector<Field> fields{{"service", "WMTS"},
                            {"request", has("i") ? "GetFeatureInfo" : "GetTile"}};
  for (size_t i = 0; i < pieces.size(); ++i) {
    const auto& [before, variable, after] = segments_[i];
    std::string_view value = pieces[i];
    if (!value.starts_with(before)) return std::nullopt;
    value.remove_prefix(before.size());
    if (!value.ends_with(after)) return std::nullopt;
    value.remove_suffix(after.size());
    if (value.empty() != variable.empty()) return std::nullopt;
    if (!value.empty()) fields.push_back({variable, std::string(value)});
  }
  return fields;
}

bool TileTemplate::may_name_tile(std::string_view path) const {
  const auto pieces = split(path, '/');
  size_t fixed = 0;
  for (; segments_[fixed].variable.empty(); ++fixed) {
    if (fixed == pieces.size() || !equals_ignoring_case(pieces[fixed], segments_[fixed].before)) {
      return false;
    }
  }
  // The matrix, the row and the column.
  return pieces.size() >= fixed + 3;
}

}  // namespace pep::ogc
