#include "gate/policy/extra_attributes.h"

#include <algorithm>

#include "base/text.h"
#include "ogc/codes.h"
#include "xacml/functions/contents.h"

namespace pep::gate::policy {
namespace {

Failure several_values(const config::ExtraAttribute& extra) {
  return fail(code::ambiguous_request,
              "{} has several values; if it may, add `list` to its PepAttribute",
              xacml::to_text(extra.term));
}

Result<void> add_header_values(const config::ExtraAttribute& extra, const Request& request,
                               xacml::Bag& values) {
  PEP_ASSIGN(const std::optional<std::string_view> value, sole_header(request, extra.text));
  if (!value) return {};
  if (extra.is_list) {
    for (const std::string_view item : split(*value, ',')) values.add_text(item);
    return {};
  }
  // This is how httpd joins the lines of a repeated header.
  if (contains(*value, ", ") || value->ends_with(',')) return several_values(extra);
  values.add_text(*value);
  return {};
}

Result<void> add_selected_values(const config::ExtraAttribute& extra, xacml::Type type,
                                 RequestBody& body, xacml::Bag& values) {
  PEP_ASSIGN(const xml::Element root, body.root());
  if (!root) return {};
  std::vector<xml::Namespace> namespaces;
  namespaces.reserve(extra.namespaces.size());
  for (const auto& [prefix, uri] : extra.namespaces) namespaces.push_back({prefix, uri});
  const bool as_markup = type == xacml::Type::geometry || extra.type == xacml::Type::geometry;
  PEP_ASSIGN(
      std::vector<std::string> texts,
      xacml::select_texts({extra.text, xacml::category::kResource, namespaces}, root, as_markup));
  texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
  if (texts.size() > 1 && !extra.is_list) return several_values(extra);
  for (const std::string& text : texts) values.add_copy(trim(text));
  return {};
}

}  // namespace

const config::ExtraAttribute* find_extra(const config::Settings& location,
                                         const xacml::Term& term) {
  const config::ExtraAttribute* found = nullptr;
  location.each(config::kExtraAttributes, [&](const std::vector<config::ExtraAttribute>& extras) {
    for (const config::ExtraAttribute& extra : extras) {
      if (extra.term == term) found = &extra;
    }
  });
  return found;
}

Result<void> add_extra_values(const config::ExtraAttribute& extra, const Question& question,
                              const Request& request, RequestBody& body, xacml::Bag& values) {
  using Source = config::ExtraAttribute::Source;
  if (extra.source == Source::header) return add_header_values(extra, request, values);
  if (extra.source == Source::xpath) return add_selected_values(extra, question.type, body, values);
  if (extra.is_list) {
    for (const std::string_view item : split(extra.text, ',')) values.add_text(item);
  } else {
    values.add_text(extra.text);
  }
  return {};
}

}  // namespace pep::gate::policy
