#include "sts/wsdl.h"

#include "sts/token_request.h"

namespace pep::sts {
namespace {

constexpr std::string_view kMessageSchemas = R"(
    <xs:schema targetNamespace="http://www.w3.org/2005/08/addressing" elementFormDefault="qualified">
      <xs:element name="EndpointReference">
        <xs:complexType><xs:sequence>
          <xs:element name="Address" type="xs:anyURI"/>
        </xs:sequence></xs:complexType>
      </xs:element>
      <xs:complexType name="Endpoint">
        <xs:sequence><xs:element ref="wsa:EndpointReference"/></xs:sequence>
      </xs:complexType>
    </xs:schema>
    <xs:schema targetNamespace="http://schemas.xmlsoap.org/ws/2004/09/policy">
      <xs:import namespace="http://www.w3.org/2005/08/addressing"/>
      <xs:element name="AppliesTo" type="wsa:Endpoint"/>
    </xs:schema>
    <xs:schema elementFormDefault="qualified" targetNamespace=
        "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd">
      <xs:element name="UsernameToken">
        <xs:complexType><xs:sequence>
          <xs:element name="Username" type="xs:string"/>
          <xs:element name="Password" type="xs:string" minOccurs="0"/>
        </xs:sequence></xs:complexType>
      </xs:element>
    </xs:schema>
    <xs:schema elementFormDefault="qualified"
        targetNamespace="http://docs.oasis-open.org/ws-sx/ws-trust/200512/">
      <xs:import namespace="http://www.w3.org/2005/08/addressing"/>
      <xs:import namespace="http://schemas.xmlsoap.org/ws/2004/09/policy"/>
      <xs:import namespace=
          "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd"/>
      <xs:complexType name="Token">
        <xs:sequence><xs:any processContents="skip"/></xs:sequence>
      </xs:complexType>
      <xs:element name="RequestSecurityToken">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="TokenType" type="xs:anyURI"/>
            <xs:element name="RequestType" type="xs:anyURI"/>
            <xs:element ref="wsp04:AppliesTo" minOccurs="0"/>
            <xs:element name="DelegateTo" type="wsa:Endpoint" minOccurs="0"/>
            <xs:element name="OnBehalfOf" type="wsa:Endpoint" minOccurs="0"/>
            <xs:element ref="wsse:UsernameToken" minOccurs="0"/>
            <xs:element name="ValidateTarget" type="wst:Token" minOccurs="0"/>
          </xs:sequence>
          <xs:attribute name="Context" type="xs:anyURI"/>
        </xs:complexType>
      </xs:element>
      <xs:element name="RequestSecurityTokenResponse">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="TokenType" type="xs:anyURI"/>
            <xs:element name="RequestedSecurityToken" type="wst:Token" minOccurs="0"/>
            <xs:element ref="wsp04:AppliesTo" minOccurs="0"/>
            <xs:element name="Status" minOccurs="0">
              <xs:complexType><xs:sequence>
                <xs:element name="Code" type="xs:anyURI"/>
                <xs:element name="Reason" type="xs:string" minOccurs="0"/>
              </xs:sequence></xs:complexType>
            </xs:element>
          </xs:sequence>
          <xs:attribute name="Context" type="xs:anyURI"/>
        </xs:complexType>
      </xs:element>
    </xs:schema>
    <xs:schema targetNamespace="http://earth.esa.int/um/eop" elementFormDefault="qualified">
      <xs:import namespace="http://docs.oasis-open.org/ws-sx/ws-trust/200512/"/>
      <xs:element name="authenticate">
        <xs:complexType><xs:sequence>
          <xs:element name="username" type="xs:string"/>
          <xs:element name="password" type="xs:string"/>
          <xs:element name="serverName" type="xs:string" minOccurs="0"/>
        </xs:sequence></xs:complexType>
      </xs:element>
      <xs:element name="authenticateResponse">
        <xs:complexType><xs:sequence>
          <xs:element name="return" type="wst:Token"/>
        </xs:sequence></xs:complexType>
      </xs:element>
    </xs:schema>
  )";

// The UsernameToken is optional as a header, because it may as well stand inside the request.
constexpr std::string_view kServicePolicy = R"(
    <sp:TransportBinding>
      <wsp:Policy>
        <sp:TransportToken>
          <wsp:Policy><sp:HttpsToken><wsp:Policy/></sp:HttpsToken></wsp:Policy>
        </sp:TransportToken>
        <sp:AlgorithmSuite><wsp:Policy><sp:Basic256Sha256/></wsp:Policy></sp:AlgorithmSuite>
      </wsp:Policy>
    </sp:TransportBinding>
    <sp:SupportingTokens wsp:Optional="true">
      <wsp:Policy><sp:UsernameToken><wsp:Policy/></sp:UsernameToken></wsp:Policy>
    </sp:SupportingTokens>
  )";

constexpr xml::Namespace kWsdlPrefixes[] = {
    {"wsdl", "http://schemas.xmlsoap.org/wsdl/"},
    {"soap11", "http://schemas.xmlsoap.org/wsdl/soap/"},
    {"soap12", "http://schemas.xmlsoap.org/wsdl/soap12/"},
    {"xs", "http://www.w3.org/2001/XMLSchema"},
    {"wsp", "http://www.w3.org/ns/ws-policy"},
    {"sp", "http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702"},
    {"wsp04", kPolicyNs},
    {"wsa", wss::kAddressingNs},
    {"wsse", wss::kSecurityNs},
    {"wsu", wss::kUtilityNs},
    {"wst", kOgcTrustNs},
    {"um", kDraftNs},
};

struct Operation {
  std::string_view name;
  std::string_view prefix;
  std::string_view action;
};

constexpr Operation kOperations[] = {
    {"RequestSecurityToken", "wst",
     "http://docs.oasis-open.org/ws-sx/ws-trust/200512#RequestSecurityToken"},
    {"authenticate", "um", "http://earth.esa.int/um/eop#authenticate"},
};

constexpr std::string_view kSoapPrefixes[] = {"soap12", "soap11"};

void write_port_type(xml::Writer& out) {
  for (const auto& [name, prefix, action] : kOperations) {
    for (const std::string_view suffix : {"", "Response"}) {
      out.open("wsdl:message").attribute("name", fmt::format("{}{}Msg", name, suffix));
      out.open("wsdl:part").attribute("name", "body");
      out.attribute("element", fmt::format("{}:{}{}", prefix, name, suffix)).close().close();
    }
  }
  out.open("wsdl:portType").attribute("name", "SecurityTokenService");
  for (const auto& [name, prefix, action] : kOperations) {
    out.open("wsdl:operation").attribute("name", name);
    out.open("wsdl:input").attribute("message", fmt::format("wst:{}Msg", name)).close();
    out.open("wsdl:output").attribute("message", fmt::format("wst:{}ResponseMsg", name)).close();
    out.close();
  }
  out.close();
}

void write_binding(xml::Writer& out, std::string_view soap) {
  out.open("wsdl:binding").attribute("name", soap).attribute("type", "wst:SecurityTokenService");
  out.open("wsp:PolicyReference").attribute("URI", "#TokenServicePolicy").close();
  out.open(fmt::format("{}:binding", soap)).attribute("style", "document");
  out.attribute("transport", "http://schemas.xmlsoap.org/soap/http").close();
  for (const auto& [name, prefix, action] : kOperations) {
    out.open("wsdl:operation").attribute("name", name);
    out.open(fmt::format("{}:operation", soap)).attribute("soapAction", action).close();
    for (const std::string_view direction : {"wsdl:input", "wsdl:output"}) {
      out.open(direction).open(fmt::format("{}:body", soap)).attribute("use", "literal");
      out.close().close();
    }
    out.close();
  }
  out.close();
}

}  // namespace

std::string write_wsdl(std::string_view url) {
  xml::Writer out(xml::Writer::Layout::indented);
  out.declaration().open("wsdl:definitions").attribute("targetNamespace", kOgcTrustNs);
  for (const auto& [prefix, uri] : kWsdlPrefixes) out.declare(prefix, uri);
  out.open("wsp:Policy").attribute("wsu:Id", "TokenServicePolicy").markup(kServicePolicy).close();
  out.open("wsdl:types").markup(kMessageSchemas).close();
  write_port_type(out);
  for (const std::string_view soap : kSoapPrefixes) write_binding(out, soap);

  out.open("wsdl:service").attribute("name", "TokenService");
  for (const std::string_view soap : kSoapPrefixes) {
    out.open("wsdl:port").attribute("name", soap).attribute("binding", fmt::format("wst:{}", soap));
    out.open(fmt::format("{}:address", soap)).attribute("location", url).close().close();
  }
  return out.finish();
}

}  // namespace pep::sts
