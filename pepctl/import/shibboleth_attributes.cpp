#include "import/shibboleth_attributes.h"

#include <algorithm>

#include "base/text.h"
#include "config/attribute.h"

namespace pep::ctl {
namespace {

constexpr std::string_view kScopeCheck = "AND(NOT(ValueRegex @)ScopeMatchesShibMDScope)";
constexpr std::string_view kAffiliations =
    "OR(Value facultyValue studentValue staffValue alumValue memberValue affiliateValue employee"
    "Value library-walk-in)";

/// Without its prefix, and without the "Attribute" that version 2 put before the names of filters.
std::string_view schema_type(xml::Element element) {
  std::string_view type =
      element.attribute(xml::Name{"http://www.w3.org/2001/XMLSchema-instance", "type"})
          .value_or("");
  type.remove_prefix(type.find(':') + 1);
  if (type.starts_with("Attribute")) type.remove_prefix(sizeof "Attribute" - 1);
  return type == "ValueString" ? "Value" : type;
}

void add_mapping(xml::Element mapping, ShibAttribute& attribute) {
  const std::string_view name = mapping.trimmed_attribute("name");
  const xml::Element decoder = mapping.first_child();
  const std::string_view type = schema_type(decoder);
  const std::string_view known = config::short_name(name);
  const std::string_view formatter = decoder.trimmed_attribute("formatter");
  std::string word = fmt::format("subject.{}", known.empty() ? name : known);
  if (type == "NameIDAttributeDecoder" && formatter == "$NameQualifier!$SPNameQualifier!$Name" &&
      (name.ends_with("nameid-format:persistent") || known == "eduPersonTargetedID")) {
    word = fmt::format("subject.{}", kPersistentIdName);
  } else if (type == "NameIDAttributeDecoder" && formatter == "$Name" &&
             contains(name, ":nameid-format:")) {
    word = "login.name_id";
    attribute.is_approximate = true;
  } else if (contains(name, ":nameid-format:") || decoder.attribute("hashAlg") ||
             (decoder && type != "StringAttributeDecoder" && type != "ScopedAttributeDecoder")) {
    attribute.doubt = fmt::format("its decoder for {} is not understood", name);
  }
  const std::string_view sensitive = decoder.trimmed_attribute("caseSensitive");
  attribute.ignores_case |= sensitive == "false" || sensitive == "0";
  if (std::ranges::find(attribute.words, word) == attribute.words.end())
    attribute.words.push_back(std::move(word));
}

/// A rule as text, to be compared with those that we know.
std::string shape_of(xml::Element rule, xml::Element filter, int& budget) {
  if (--budget < 0) return "?";
  if (const std::string_view id = rule.trimmed_attribute("ref"); !id.empty()) {
    for (const xml::Element named : filter.children()) {
      if (named.trimmed_attribute("id") == id) return shape_of(named, filter, budget);
    }
    return "?";
  }
  std::string shape(schema_type(rule));
  for (const char* name : {"value", "regex", "attributeID"}) {
    if (rule.attribute(name)) shape += fmt::format(" {}", rule.trimmed_attribute(name));
  }
  if (!rule.first_child()) return shape;
  shape += '(';
  for (const xml::Element part : rule.children()) shape += shape_of(part, filter, budget);
  return shape + ')';
}

/// Whether we pass no value of the attribute that a rule of this shape would stop, short of an
/// affiliation outside the standard list.
bool follow_rule(std::string_view shape, ShibAttribute& attribute) {
  if (shape == kScopeCheck || shape == fmt::format("AND({}{})", kAffiliations, kScopeCheck)) {
    return attribute.must_be_in_scope = true;
  }
  const auto is = [&](std::string_view name) {
    return attribute.words == std::vector{fmt::format("subject.{}", name)};
  };
  return shape == "ANY" || shape == kAffiliations ||
         (shape == "NameIDQualifierString" && is(kPersistentIdName)) ||
         (shape == "ValueMatchesShibMDScope" && is("schacHomeOrganization"));
}

std::string shape_of_attribute_rule(xml::Element rule, xml::Element filter) {
  if (rule.trimmed_attribute("permitAny") == "true" && !rule.first_child()) return "ANY";
  int budget = 1000;
  const xml::Element permit = rule.first_child();
  const bool only_permits =
      permit.local_name().starts_with("PermitValueRule") && !permit.next_sibling();
  return only_permits ? shape_of(permit, filter, budget) : "?";
}

}  // namespace

void read_attribute_map(xml::Element map, ShibAttributes& attributes) {
  for (const xml::Element mapping : map.children()) {
    if (mapping.local_name() != "Attribute") continue;
    std::vector<std::string_view> ids = split_words(mapping.trimmed_attribute("aliases"));
    ids.push_back(mapping.trimmed_attribute("id"));
    for (const std::string_view id : ids) {
      if (!id.empty()) add_mapping(mapping, attributes[std::string(id)]);
    }
  }
}

void apply_attribute_filter(xml::Element filter, ShibAttributes& attributes) {
  for (auto& [id, attribute] : attributes) {
    bool is_released = false;
    for (const xml::Element policy : filter.children()) {
      if (policy.local_name() != "AttributeFilterPolicy") continue;
      const bool is_for_all = schema_type(policy.first_child()) == "ANY";
      for (const xml::Element rule : policy.children()) {
        const std::string_view subject = rule.trimmed_attribute("attributeID");
        if (rule.local_name() == "AttributeRuleReference")
          attribute.doubt = "the filter refers to rules elsewhere";
        if (rule.local_name() != "AttributeRule" || (subject != id && subject != "*")) continue;
        is_released = true;
        if (is_for_all && follow_rule(shape_of_attribute_rule(rule, filter), attribute)) continue;
        attribute.doubt = fmt::format(
            "its filter in line {} of the attribute policy is not understood", rule.line());
      }
    }
    if (!is_released) attribute.doubt = "the attribute policy does not release it";
  }
}

}  // namespace pep::ctl
