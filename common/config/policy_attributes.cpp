#include "config/policy_attributes.h"

#include <algorithm>

#include "base/text.h"
#include "config/policy.h"
#include "xacml/functions/contents.h"

namespace pep::config {
namespace {

using Source = ExtraAttribute::Source;

// Who is calling, and from where, must never rest on what a request says.
Result<xacml::Term> definable_term(std::string_view name) {
  using Kind = xacml::Term::Kind;
  PEP_ASSIGN(xacml::Term term, xacml::parse_term(name));
  for (const Kind kind : {Kind::action, Kind::resource_id, Kind::resource, Kind::env}) {
    if (term.kind == kind) return term;
  }
  return fail(code::bad_configuration,
              "{} cannot be set; choose action, resource.id, or a resource.NAME or env.NAME of "
              "your own",
              name);
}

Result<void> take_source(Statement& statement, ExtraAttribute& attribute) {
  constexpr std::pair<std::string_view, Source> kSources[] = {
      {"header", Source::header}, {"value", Source::constant}, {"xpath", Source::xpath}};
  for (const auto& [option, source] : kSources) {
    attribute.source = source;
    attribute.text = statement.take_option(option).value_or("");
    if (!attribute.text.empty()) return {};
  }
  return fail(code::bad_configuration, "give one of header=NAME, value=TEXT and xpath=EXPRESSION");
}

Result<void> take_namespaces(Statement& statement, ExtraAttribute& attribute) {
  for (const std::string& word : statement.take_all()) {
    std::string_view uri = word;
    std::string_view prefix = take_until(uri, '=');
    if (take_until(prefix, ':') != "xmlns" || prefix.empty() || uri.empty()) {
      return fail(code::bad_configuration,
                  "\"{}\" is not xmlns:PREFIX=URI; if it belongs to the expression, put quotes "
                  "around all of xpath=...",
                  word);
    }
    attribute.namespaces.emplace_back(prefix, uri);
  }
  std::vector<xml::Namespace> declared;
  declared.reserve(attribute.namespaces.size());
  for (const auto& [prefix, uri] : attribute.namespaces) declared.push_back({prefix, uri});
  return xacml::check_path({attribute.text, xacml::category::kResource, declared});
}

Result<xacml::Type> type_named(std::string_view name) {
  std::vector<std::string_view> names;
  for (const std::string_view uri : xacml::type_uris()) {
    const xacml::Type type = xacml::type_of(uri).value_or(xacml::Type::string);
    if (xacml::name_of(type) == name) return type;
    names.push_back(xacml::name_of(type));
  }
  return fail(code::bad_configuration, "\"{}\" is no data type; did you mean {}?", name,
              nearest(name, names));
}

}  // namespace

Result<void> add_extra_attribute(Statement& statement) {
  ExtraAttribute attribute;
  const std::string name = statement.take();
  PEP_ASSIGN(attribute.term, definable_term(name));
  PEP_CHECK(take_source(statement, attribute));
  attribute.is_list = statement.take_flag("list");
  PEP_ASSIGN(attribute.type, type_named(statement.take_option("type").value_or("string")));
  if (attribute.source == Source::xpath) PEP_CHECK(take_namespaces(statement, attribute));

  std::vector<ExtraAttribute>& attributes = statement.block().edit(kExtraAttributes);
  if (std::ranges::count(attributes, attribute.term, &ExtraAttribute::term) > 0) {
    return fail(code::bad_configuration, "this section sets {} already", name);
  }
  attributes.push_back(std::move(attribute));
  return {};
}

}  // namespace pep::config
