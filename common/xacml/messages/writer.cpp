#include <algorithm>

#include "xacml/messages.h"
#include "xml/libxml.h"

namespace pep::xacml {
namespace {

std::string_view flag_text(bool flag) { return flag ? "true" : "false"; }

/// An AttributeValue may have any attributes: GeoXACML names the coordinate system there.
void copy_further_attributes(xml::Writer& out, xml::Element original) {
  constexpr std::string_view kOwn[] = {"DataType", "XPathCategory", "AttributeId", "Category",
                                       "Issuer"};
  int prefixes = 0;
  for (const xmlAttr* it = original.node()->properties; it != nullptr; it = it->next) {
    const xml::Name name{it->ns == nullptr ? "" : xml::view(it->ns->href), xml::view(it->name)};
    if (name.ns.empty() && std::ranges::count(kOwn, name.local) > 0) continue;
    std::string qualified(name.local);
    if (!name.ns.empty()) {
      const bool is_xml = xml::view(it->ns->prefix) == "xml";
      const std::string prefix = is_xml ? "xml" : fmt::format("further{}", ++prefixes);
      if (!is_xml) out.declare(prefix, name.ns);
      qualified = fmt::format("{}:{}", prefix, name.local);
    }
    out.attribute(qualified, original.attribute(name).value_or(""));
  }
}

/// Finishes the element that is open.
void write_literal(xml::Writer& out, const Literal& literal, bool with_type) {
  if (with_type) out.attribute("DataType", literal.type);
  out.attribute_unless_empty("XPathCategory", literal.xpath_category);
  for (const auto& [prefix, uri] : literal.namespaces) out.declare(prefix, uri);
  if (literal.element && literal.namespaces.empty()) copy_further_attributes(out, literal.element);
  if (!literal.element.first_child()) out.text(literal.text);
  for (const xml::Element child : literal.element.children()) out.markup(child.serialize());
  out.close();
}

void open_attribute(xml::Writer& out, const Attribute& attribute) {
  out.open("Attribute").attribute("AttributeId", attribute.id);
  if (attribute.issuer) out.attribute("Issuer", *attribute.issuer);
}

void write_group_v3(xml::Writer& out, const AttributeGroup& group) {
  out.open("Attributes").attribute("Category", group.category);
  out.attribute_unless_empty("xml:id", group.xml_id);
  if (group.content) out.open("Content").markup(group.content.serialize()).close();
  for (const Attribute& attribute : group.attributes) {
    if (attribute.values.empty()) continue;
    open_attribute(out, attribute);
    out.attribute("IncludeInResult", flag_text(attribute.include_in_result));
    for (const Literal& value : attribute.values) {
      write_literal(out.open("AttributeValue"), value, true);
    }
    out.close();
  }
  out.close();
}

/// In XACML 2.0 the data type belongs to the attribute, so each type begins a new one.
void write_attribute_v2(xml::Writer& out, const Attribute& attribute) {
  const std::string* type = nullptr;
  for (const Literal& value : attribute.values) {
    if (type == nullptr || *type != value.type) {
      if (type != nullptr) out.close();
      type = &value.type;
      open_attribute(out, attribute);
      out.attribute("DataType", *type);
    }
    write_literal(out.open("AttributeValue"), value, false);
  }
  if (type != nullptr) out.close();
}

const Section& section_of_group(const AttributeGroup& group) {
  const Section* found = std::ranges::find(kSections, group.category, &Section::category);
  return found == std::end(kSections) ? kSections[0] : *found;
}

void write_section_v2(xml::Writer& out, const Section& section, const Request& request) {
  bool written = false;
  for (const AttributeGroup& group : request.groups) {
    if (&section_of_group(group) != &section) continue;
    out.open(section.name);
    if (group.category != section.category) out.attribute("SubjectCategory", group.category);
    if (group.content && group.category == category::kResource) {
      out.open("ResourceContent").markup(group.content.serialize()).close();
    }
    for (const Attribute& attribute : group.attributes) write_attribute_v2(out, attribute);
    out.close();
    written = true;
  }
  if (!written) out.open(section.name).close();
}

void write_multi_requests(xml::Writer& out, const Request& request) {
  out.open("MultiRequests");
  for (const std::vector<std::string>& ids : request.references) {
    out.open("RequestReference");
    for (const std::string& id : ids) {
      out.open("AttributesReference").attribute("ReferenceId", id).close();
    }
    out.close();
  }
  out.close();
}

void write_status(xml::Writer& out, const Status& result, Version version) {
  out.open("Status").open("StatusCode");
  out.attribute("Value", result.code.empty() ? status::kOk : result.code).close();
  if (!result.message.empty()) out.element("StatusMessage", result.message);
  if (!result.missing.empty()) {
    out.open("StatusDetail");
    for (const MissingAttribute& missing : result.missing) {
      out.open("MissingAttributeDetail").attribute("AttributeId", missing.id);
      if (version == Version::v3) out.attribute("Category", missing.category);
      out.attribute("DataType", missing.type);
      if (missing.issuer) out.attribute("Issuer", *missing.issuer);
      out.close();
    }
    out.close();
  }
  out.close();
}

void write_obligations(xml::Writer& out, const Decision& result, bool advice, Version version) {
  const std::vector<Obligation>& obligations = advice ? result.advice : result.obligations;
  if (obligations.empty()) return;
  out.open(advice ? "AssociatedAdvice" : "Obligations");
  if (version == Version::v2) out.declare("", ns::kPolicy2);
  for (const Obligation& obligation : obligations) {
    out.open(advice ? "Advice" : "Obligation");
    out.attribute(advice ? "AdviceId" : "ObligationId", obligation.id);
    if (version == Version::v2) out.attribute("FulfillOn", to_text(result.effect));
    for (const Assignment& assignment : obligation.assignments) {
      out.open("AttributeAssignment").attribute("AttributeId", assignment.id);
      if (version == Version::v3) {
        out.attribute_unless_empty("Category", assignment.category);
        out.attribute_unless_empty("Issuer", assignment.issuer);
      }
      write_literal(out, assignment.value, true);
    }
    out.close();
  }
  out.close();
}

void write_policy_list(xml::Writer& out, const std::vector<PolicyIdentifier>& policies) {
  out.open("PolicyIdentifierList");
  for (const PolicyIdentifier& policy : policies) {
    out.open(policy.is_set ? "PolicySetIdReference" : "PolicyIdReference");
    out.attribute_unless_empty("Version", policy.version).text(policy.id).close();
  }
  out.close();
}

void write_result(xml::Writer& out, const Decision& result, Version version) {
  out.open("Result");
  if (version == Version::v2) out.attribute_unless_empty("ResourceId", result.resource_id);
  out.element("Decision", to_text(result.effect));
  write_status(out, result.status, version);
  write_obligations(out, result, false, version);
  if (version == Version::v3) {
    write_obligations(out, result, true, version);
    for (const AttributeGroup& group : result.attributes) write_group_v3(out, group);
    if (result.policies) write_policy_list(out, *result.policies);
  }
  out.close();
}

}  // namespace

void write_request(xml::Writer& out, const Request& request) {
  out.open("Request");
  if (request.version == Version::v2) {
    out.declare("", ns::kContext2);
    for (const Section& section : kSections) write_section_v2(out, section, request);
  } else {
    out.declare("", ns::kCore3).attribute("ReturnPolicyIdList", flag_text(request.list_policies));
    out.attribute("CombinedDecision", flag_text(request.combine_decisions));
    for (const AttributeGroup& group : request.groups) write_group_v3(out, group);
    if (!request.references.empty()) write_multi_requests(out, request);
  }
  out.close();
}

void write_response(xml::Writer& out, const Response& response) {
  out.open("Response").declare("", response.version == Version::v2 ? ns::kContext2 : ns::kCore3);
  for (const Decision& result : response.results) write_result(out, result, response.version);
  out.close();
}

}  // namespace pep::xacml
