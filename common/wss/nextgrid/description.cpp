#include "wss/nextgrid/description.h"

#include <set>

#include "base/text.h"
#include "wss/call/names.h"
#include "xml/editor.h"
#include "xml/writer.h"

namespace pep::wss {
namespace {

constexpr std::string_view kWsdlNs = "http://schemas.xmlsoap.org/wsdl/";
constexpr std::string_view kWsPolicyNs = "http://www.w3.org/ns/ws-policy";
constexpr std::string_view kContextPolicyNs = "http://nextgrid.org/2007/security/policy";

constexpr xml::Name wsdl_name(std::string_view local) { return {kWsdlNs, local}; }

struct ManagementOperation {
  std::string_view name;
  bool takes_rule;
  /// The type of the list that it gives; empty for none.
  std::string_view result;
};

constexpr ManagementOperation kManagementOperations[] = {
    {"addPolicyRule", true, ""},
    {"removePolicyRule", true, ""},
    {"getPolicyRules", false, "ngsec:PolicyRule"},
    {"getValidRoles", false, "xsd:string"}};

xml::Writer& open_named(xml::Writer& out, std::string_view element, std::string_view name) {
  return out.open(element).attribute("name", name);
}

xml::Writer& open_field(xml::Writer& out, std::string_view name, std::string_view type) {
  return open_named(out, "xsd:element", name).attribute("type", type);
}

void write_rule_types(xml::Writer& out) {
  open_named(out, "xsd:complexType", "MatchPattern").open("xsd:sequence");
  for (const char* name : {"issuerCertificate", "subjectDN", "attributeName", "attributeValue"}) {
    open_field(out, name, "xsd:string").attribute("minOccurs", "0").close();
  }
  open_named(out.close().close(), "xsd:simpleType", "PolicyRuleType");
  out.open("xsd:restriction").attribute("base", "xsd:string");
  for (const char* type : {"NECESSARY", "SUFFICIENT", "DENY"}) {
    out.open("xsd:enumeration").attribute("value", type).close();
  }
  open_named(out.close().close(), "xsd:complexType", "PolicyRule").open("xsd:sequence");
  open_field(out, "matchPattern", "ngsec:MatchPattern").close();
  open_field(out, "type", "ngsec:PolicyRuleType").close();
  open_field(out, "role", "xsd:string").close().close().close();
}

void write_operation_elements(xml::Writer& out, const ManagementOperation& operation) {
  open_named(out, "xsd:element", operation.name).open("xsd:complexType").open("xsd:sequence");
  if (operation.takes_rule) open_field(out, "rule", "ngsec:PolicyRule").close();
  open_named(out.close().close().close(), "xsd:element", fmt::format("{}Response", operation.name));
  out.open("xsd:complexType").open("xsd:sequence");
  if (!operation.result.empty()) {
    open_field(out, fmt::format("{}Return", operation.name), operation.result);
    out.attribute("minOccurs", "0").attribute("maxOccurs", "unbounded").close();
  }
  out.close().close().close();
}

void write_messages_and_port_type(xml::Writer& out) {
  const auto write_message = [&](std::string_view name, std::string_view element) {
    open_named(open_named(out, "wsdl:message", name), "wsdl:part", "parameters");
    out.attribute("element", fmt::format("ngsec:{}", element)).close().close();
  };
  for (const ManagementOperation& operation : kManagementOperations) {
    const std::string response = fmt::format("{}Response", operation.name);
    write_message(fmt::format("{}Request", operation.name), operation.name);
    write_message(response, response);
  }
  open_named(out, "wsdl:portType", "PolicyManagement");
  for (const ManagementOperation& operation : kManagementOperations) {
    open_named(out, "wsdl:operation", operation.name).open("wsdl:input");
    out.attribute("message", fmt::format("ngsec:{}Request", operation.name)).close();
    out.open("wsdl:output").attribute("message", fmt::format("ngsec:{}Response", operation.name));
    out.close().close();
  }
  out.close();
}

void write_binding_and_service(xml::Writer& out) {
  open_named(out, "wsdl:binding", "PolicyManagementSoapBinding");
  out.attribute("type", "ngsec:PolicyManagement").open("soap:binding");
  out.attribute("style", "document").attribute("transport", "http://schemas.xmlsoap.org/soap/http");
  out.close();
  for (const ManagementOperation& operation : kManagementOperations) {
    open_named(out, "wsdl:operation", operation.name).open("soap:operation");
    out.attribute("soapAction", fmt::format("{}/{}", kNextGridNs, operation.name)).close();
    for (const char* direction : {"wsdl:input", "wsdl:output"}) {
      out.open(direction).open("soap:body").attribute("use", "literal").close().close();
    }
    out.close();
  }
  open_named(open_named(out.close(), "wsdl:service", "PolicyManagement"), "wsdl:port", "Soap");
  out.attribute("binding", "ngsec:PolicyManagementSoapBinding").open("soap:address");
}

std::string write_context_policy(const ContextRequirement& required, std::string_view id) {
  xml::Writer out;
  out.open("wsp:Policy").declare("wsp", kWsPolicyNs).declare("wsu", kUtilityNs);
  out.declare("ngpolicy", kContextPolicyNs).attribute("wsu:Id", id).open("wsp:ExactlyOne");
  for (const std::string& address : required.addresses) {
    out.open("ngpolicy:FederationContext").attribute("EPR-address", address).close();
  }
  return out.finish();
}

std::string write_policy_reference(std::string_view id) {
  xml::Writer out;
  out.open("wsp:PolicyReference").declare("wsp", kWsPolicyNs).declare("wsdl", kWsdlNs);
  return out.attribute("URI", fmt::format("#{}", id)).attribute("wsdl:required", "true").finish();
}

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

/// A requirement names the element in the Body, which is the operation's name only by custom.
bool is_operation_for(xml::Element definitions, xml::Element operation, std::string_view element) {
  if (element == "*" || equals_ignoring_case(operation.trimmed_attribute("name"), element)) {
    return true;
  }
  const std::string_view input = operation.child(wsdl_name("input")).trimmed_attribute("message");
  for (const xml::Element message : definitions.children(wsdl_name("message"))) {
    if (message.trimmed_attribute("name") != without_prefix(input)) continue;
    const std::string_view part = message.child(wsdl_name("part")).trimmed_attribute("element");
    return equals_ignoring_case(without_prefix(part), element);
  }
  return false;
}

Result<void> attach_policy(xml::Element definitions, const ContextRequirement& required,
                           std::string_view id) {
  for (const xml::Element port_type : definitions.children(wsdl_name("portType"))) {
    for (const xml::Element operation : port_type.children(wsdl_name("operation"))) {
      if (!is_operation_for(definitions, operation, required.operation)) continue;
      PEP_CHECK(xml::append_child(operation, write_policy_reference(id)));
    }
  }
  PEP_CHECK(xml::append_child(definitions, write_context_policy(required, id)));
  return {};
}

}  // namespace

Result<void> check_wsdl(std::string_view wsdl) {
  PEP_ASSIGN(const xml::Document document, xml::Document::parse(wsdl));
  if (document.root().is(wsdl_name("definitions"))) return {};
  return fail(code::bad_configuration, "it holds {}, not the definitions of WSDL 1.1",
              document.root().local_name());
}

std::string write_management_wsdl() {
  xml::Writer out(xml::Writer::Layout::indented);
  out.open("wsdl:definitions").declare("wsdl", kWsdlNs).declare("ngsec", kNextGridNs);
  out.declare("soap", "http://schemas.xmlsoap.org/wsdl/soap/");
  out.declare("xsd", "http://www.w3.org/2001/XMLSchema").attribute("targetNamespace", kNextGridNs);
  out.open("wsdl:types").open("xsd:schema").attribute("targetNamespace", kNextGridNs);
  write_rule_types(out.attribute("elementFormDefault", "qualified"));
  for (const auto& operation : kManagementOperations) write_operation_elements(out, operation);
  write_messages_and_port_type(out.close().close());
  write_binding_and_service(out);
  return out.finish();
}

std::string write_outline_wsdl(std::span<const ContextRequirement> contexts) {
  std::set<std::string_view> operations;
  for (const ContextRequirement& required : contexts) {
    operations.insert(required.operation == "*" ? std::string_view("any") : required.operation);
  }
  xml::Writer out(xml::Writer::Layout::indented);
  open_named(out.open("wsdl:definitions").declare("wsdl", kWsdlNs), "wsdl:portType", "Service");
  for (const std::string_view name : operations) open_named(out, "wsdl:operation", name).close();
  return out.finish();
}

Result<std::string> publish_wsdl(std::string_view wsdl, std::string_view url,
                                 std::span<const ContextRequirement> contexts) {
  PEP_ASSIGN(const xml::Document document, xml::Document::parse(wsdl));
  const xml::Element definitions = document.root();
  for (xml::Element at = definitions; at; at = at.next_within(definitions)) {
    if (at.local_name() == "address" &&
        at.ns().starts_with("http://schemas.xmlsoap.org/wsdl/soap")) {
      xml::set_attribute(at, {"", "location"}, url);
    }
  }
  for (size_t i = 0; i < contexts.size(); ++i) {
    PEP_CHECK(attach_policy(definitions, contexts[i], fmt::format("FederationContext{}", i + 1)));
  }
  return xml::Writer().declaration().markup(definitions.serialize()).finish();
}

}  // namespace pep::wss
