#include <algorithm>

#include "base/text.h"
#include "xacml/messages.h"

namespace pep::xacml {
namespace {

constexpr std::string_view kXmlNamespace = "http://www.w3.org/XML/1998/namespace";

Failure message_error(xml::Element element, std::string_view problem) {
  return fail(code::bad_xacml_message, "line {}: {} {}", element.line(),
              printable(element.local_name(), 80), problem);
}

Failure misplaced_element(xml::Element element) {
  return message_error(element, fmt::format("has no place in {}", element.parent().local_name()));
}

/// Whether `element` has that name, in the namespace of its parent.
bool is_part(xml::Element element, std::string_view name) {
  return element.is({element.parent().ns(), name});
}

Result<std::string> needed_attribute(xml::Element element, std::string_view name) {
  const std::string_view value = element.trimmed_attribute(name);
  if (value.empty()) return message_error(element, fmt::format("lacks its {}", name));
  return std::string(value);
}

Result<bool> flag_attribute(xml::Element element, std::string_view name) {
  const std::string_view value = trim(element.attribute(name).value_or("false"));
  if (value == "true" || value == "1") return true;
  if (value == "false" || value == "0") return false;
  return message_error(element, fmt::format("has a {} that is neither true nor false", name));
}

Result<Version> message_version(xml::Element element, std::string_view name) {
  if (element.is({ns::kCore3, name})) return Version::v3;
  if (element.is({ns::kContext2, name})) return Version::v2;
  return fail(code::bad_xacml_message,
              "expected a {} of XACML 2.0 or 3.0, found {} in the namespace \"{}\"", name,
              printable(element.local_name(), 80), printable(element.ns(), 200));
}

/// `typed` has the DataType.
Result<Literal> read_value(xml::Element element, xml::Element typed) {
  Literal literal{.text = element.text(), .element = element};
  PEP_ASSIGN(literal.type, needed_attribute(typed, "DataType"));
  if (literal.type != uri_of(Type::xpath)) return literal;
  literal.xpath_category = element.trimmed_attribute("XPathCategory");
  for (const auto& [prefix, uri] : element.namespaces_in_scope()) {
    if (!prefix.empty()) literal.namespaces.emplace_back(prefix, uri);
  }
  return literal;
}

Result<Attribute> read_attribute(xml::Element element, Version version) {
  Attribute attribute{.issuer = std::optional<std::string>(element.attribute("Issuer"))};
  PEP_ASSIGN(attribute.id, needed_attribute(element, "AttributeId"));
  PEP_ASSIGN(attribute.include_in_result, flag_attribute(element, "IncludeInResult"));
  for (const xml::Element value : element.children()) {
    if (!is_part(value, "AttributeValue")) return misplaced_element(value);
    PEP_ASSIGN(attribute.values.emplace_back(),
               read_value(value, version == Version::v2 ? element : value));
  }
  return attribute;
}

Result<std::string> category_of_group(xml::Element element, Version version) {
  if (version == Version::v3) {
    if (is_part(element, "Attributes")) return needed_attribute(element, "Category");
  } else if (is_part(element, "Subject")) {
    return std::string(trim(element.attribute("SubjectCategory").value_or(category::kSubject)));
  } else {
    for (const auto& [name, category] : kSections) {
      if (is_part(element, name)) return std::string(category);
    }
  }
  return misplaced_element(element);
}

Result<AttributeGroup> read_group(xml::Element element, Version version) {
  AttributeGroup group{.xml_id =
                           std::string(element.attribute({kXmlNamespace, "id"}).value_or(""))};
  PEP_ASSIGN(group.category, category_of_group(element, version));
  for (const xml::Element child : element.children()) {
    if (is_part(child, "Attribute")) {
      PEP_ASSIGN(group.attributes.emplace_back(), read_attribute(child, version));
    } else if (is_part(child, version == Version::v2 ? "ResourceContent" : "Content") &&
               !group.content) {
      group.content = child.first_child();
      if (version == Version::v3 && group.content.next_sibling()) {
        return message_error(child, "holds more than one element");
      }
    } else {
      return misplaced_element(child);
    }
  }
  return group;
}

Result<void> read_multi_requests(xml::Element element, Request& request) {
  for (const xml::Element reference : element.children()) {
    if (!is_part(reference, "RequestReference")) return misplaced_element(reference);
    std::vector<std::string>& ids = request.references.emplace_back();
    for (const xml::Element part : reference.children()) {
      PEP_ASSIGN(ids.emplace_back(), needed_attribute(part, "ReferenceId"));
    }
  }
  return {};
}

Result<Effect> read_decision(xml::Element result) {
  PEP_ASSIGN(const xml::Element decision, result.one_child({result.ns(), "Decision"}));
  for (const Effect effect :
       {Effect::permit, Effect::deny, Effect::not_applicable, Effect::indeterminate}) {
    if (decision.trimmed_text() == to_text(effect)) return effect;
  }
  return message_error(decision, "is none of Permit, Deny, NotApplicable and Indeterminate");
}

Status read_status(xml::Element element) {
  const auto part = [&](std::string_view name) { return element.child({element.ns(), name}); };
  Status result{std::string(part("StatusCode").trimmed_attribute("Value")),
                part("StatusMessage").trimmed_text()};
  if (result.code == status::kOk) result.code.clear();
  for (const xml::Element detail :
       part("StatusDetail").children({element.ns(), "MissingAttributeDetail"})) {
    result.missing.push_back({std::string(detail.trimmed_attribute("Category")),
                              std::string(detail.trimmed_attribute("AttributeId")),
                              std::string(detail.trimmed_attribute("DataType")),
                              std::optional<std::string>(detail.attribute("Issuer"))});
  }
  return result;
}

/// `name` is Obligation or Advice.
Result<void> read_obligations(xml::Element list, std::string_view name, Effect effect,
                              std::vector<Obligation>& obligations) {
  for (const xml::Element element : list.children()) {
    if (!is_part(element, name)) return misplaced_element(element);
    if (trim(element.attribute("FulfillOn").value_or(to_text(effect))) != to_text(effect)) {
      return message_error(element, "is for another decision than the one given");
    }
    Obligation& obligation = obligations.emplace_back();
    PEP_ASSIGN(obligation.id, needed_attribute(element, fmt::format("{}Id", name)));
    for (const xml::Element part : element.children()) {
      if (!is_part(part, "AttributeAssignment")) return misplaced_element(part);
      Assignment& assignment = obligation.assignments.emplace_back();
      PEP_ASSIGN(assignment.id, needed_attribute(part, "AttributeId"));
      PEP_ASSIGN(assignment.value, read_value(part, part));
      assignment.category = part.trimmed_attribute("Category");
      assignment.issuer = part.attribute("Issuer").value_or("");
    }
  }
  return {};
}

std::vector<PolicyIdentifier> read_policy_list(xml::Element list) {
  std::vector<PolicyIdentifier> policies;
  for (const xml::Element element : list.children()) {
    policies.push_back({is_part(element, "PolicySetIdReference"), element.trimmed_text(),
                        std::string(element.trimmed_attribute("Version"))});
  }
  return policies;
}

// An element that we passed over might be an obligation, so an unknown one is an error.
Result<Decision> read_result(xml::Element element) {
  Decision result{.resource_id = std::string(element.attribute("ResourceId").value_or(""))};
  PEP_ASSIGN(result.effect, read_decision(element));
  for (const xml::Element part : element.children()) {
    if (is_part(part, "Status")) {
      result.status = read_status(part);
    } else if (is_part(part, "Obligations") || part.is({ns::kPolicy2, "Obligations"})) {
      PEP_CHECK(read_obligations(part, "Obligation", result.effect, result.obligations));
    } else if (is_part(part, "AssociatedAdvice")) {
      PEP_CHECK(read_obligations(part, "Advice", result.effect, result.advice));
    } else if (is_part(part, "PolicyIdentifierList")) {
      result.policies = read_policy_list(part);
    } else if (!is_part(part, "Decision")) {
      PEP_ASSIGN(result.attributes.emplace_back(), read_group(part, Version::v3));
    }
  }
  return result;
}

}  // namespace

void Request::add(std::string_view category, std::string_view id, Type type,
                  std::string_view text) {
  auto group = std::ranges::find(groups, category, &AttributeGroup::category);
  if (group == groups.end()) group = groups.insert(group, {.category = std::string(category)});
  auto attribute = std::ranges::find(group->attributes, id, &Attribute::id);
  if (attribute == group->attributes.end()) {
    attribute = group->attributes.insert(attribute, {.id = std::string(id)});
  }
  attribute->values.push_back({std::string(uri_of(type)), std::string(text)});
}

void Request::add(const Term& term, Type type, std::string_view text) {
  const AttributeName name = xacml_name(term);
  add(name.category, name.id, type, text);
}

Result<Request> read_request(xml::Element element) {
  Request request{.element = element};
  PEP_ASSIGN(request.version, message_version(element, "Request"));
  PEP_ASSIGN(request.list_policies, flag_attribute(element, "ReturnPolicyIdList"));
  PEP_ASSIGN(request.combine_decisions, flag_attribute(element, "CombinedDecision"));
  for (const xml::Element child : element.children()) {
    if (child.is({ns::kCore3, "MultiRequests"})) {
      PEP_CHECK(read_multi_requests(child, request));
    } else if (!child.is({ns::kCore3, "RequestDefaults"})) {
      PEP_ASSIGN(request.groups.emplace_back(), read_group(child, request.version));
    }
  }
  return request;
}

Result<Response> read_response(xml::Element element) {
  Response response;
  PEP_ASSIGN(response.version, message_version(element, "Response"));
  for (const xml::Element child : element.children()) {
    if (!is_part(child, "Result")) return misplaced_element(child);
    PEP_ASSIGN(response.results.emplace_back(), read_result(child));
  }
  if (response.results.empty()) return message_error(element, "has no Result");
  return response;
}

}  // namespace pep::xacml
