#include "ogc/parameters.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "base/url.h"
#include "ogc/codes.h"

namespace pep::ogc {
namespace {

constexpr auto kSelecting = std::to_array<std::string_view>({
    "bbox",         "boundingbox",   "constraint", "coverage", "coverageid",
    "cql_filter",   "crs",           "featureid",  "filter",   "id",
    "identifier",   "identifiers",   "layer",      "layers",   "resourceid",
    "query_layers", "sld",           "sld_body",   "srs",      "storedquery_id",
    "tilecol",      "tilematrixset", "tilematrix", "tilerow",  "time",
    "timesequence", "typename",      "typenames",  "srsname",
});

bool may_repeat(std::string_view name) {
  return name == "subset" || name == "size" || name == "resolution";
}

/// Java folds the case of letters such as U+017F into ASCII, and some servers trim names. Refusing
/// "<" also keeps a body from being both a form and XML.
Result<void> check_parameter_name(std::string_view name) {
  const auto fits = [](char c) { return is_alnum(c) || contains("_-.:", {&c, 1}); };
  if (std::ranges::all_of(name, fits)) return {};
  return fail(code::ambiguous_request, "\"{}\" is not a plain parameter name", printable(name, 60));
}

/// A server written in C stops reading at a zero byte.
Result<void> check_parameter_value(std::string_view name, std::string_view value) {
  if (std::ranges::none_of(value, [](char c) { return is_control(c) && !is_space(c); })) return {};
  return fail(code::ambiguous_request, "the parameter {} holds a control character", name);
}

/// Some libraries take ";" for "&".
Result<void> check_semicolons(std::string_view text) {
  take_until(text, ';');
  while (!text.empty()) {
    std::string_view piece = take_until(text, ';');
    piece = take_until(piece, '&');
    const auto hidden = Form::parse(piece);
    if (!hidden || hidden->fields().empty() || !contains(piece, "=")) continue;
    const std::string name = to_lower(hidden->fields().front().name);
    if (selects_data(name) || name == "request" || name == "service" || name == "version") {
      return fail(code::ambiguous_request, "the parameter {} follows a semicolon", name);
    }
  }
  return {};
}

}  // namespace

bool selects_data(std::string_view name) {
  return name.starts_with("subset") || std::ranges::find(kSelecting, name) != kSelecting.end();
}

Result<void> Parameters::add_encoded(std::string_view text) {
  PEP_CHECK(check_semicolons(text));
  PEP_ASSIGN(const Form form, Form::parse(text));
  for (const Field& field : form.fields()) PEP_CHECK(add(field.name, field.value));
  return {};
}

Result<void> Parameters::add(std::string_view name, std::string_view value) {
  PEP_CHECK(check_parameter_name(name));
  PEP_CHECK(check_parameter_value(name, value));
  std::string key = to_lower(name);
  value = trim(value);
  if (const auto earlier = values_.find(key); earlier != values_.end() && !may_repeat(key)) {
    const bool is_word = key == "service" || key == "request";
    if (is_word ? equals_ignoring_case(earlier->second, value) : earlier->second == value)
      return {};
    return fail(code::ambiguous_request, "the parameter {} is given twice: \"{}\" and \"{}\"", key,
                printable(earlier->second, 60), printable(value, 60));
  }
  values_.emplace(std::move(key), value);
  return {};
}

bool Parameters::has_any(std::initializer_list<std::string_view> names) const {
  return std::ranges::any_of(names, [this](std::string_view name) { return has(name); });
}

std::string_view Parameters::operator[](std::string_view name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::string_view() : found->second;
}

}  // namespace pep::ogc
