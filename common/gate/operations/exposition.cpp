#include "gate/operations/exposition.h"

#include <fmt/core.h>

#include "base/text.h"

namespace pep::gate::operations {
namespace {

std::string label_value(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += c;
  }
  return escaped;
}

}  // namespace

void Exposition::family(std::string_view name, std::string_view type, std::string_view help) {
  family_ = fmt::format("saml_pep_{}", name);
  text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", family_, help, type);
}

void Exposition::sample(Labels labels, std::string_view value, std::string_view suffix) {
  std::string series = std::string(family_).append(suffix);
  char separator = '{';
  for (const auto& [name, text] : labels) {
    series += fmt::format("{}{}=\"{}\"", std::exchange(separator, ','), name, label_value(text));
  }
  if (separator == ',') series += '}';
  if (series_.insert(series).second) text_ += fmt::format("{} {}\n", series, value);
}

}  // namespace pep::gate::operations
