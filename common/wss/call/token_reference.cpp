#include "wss/call/token_reference.h"

#include "base/text.h"
#include "xml/canonical.h"

namespace pep::wss {
namespace {

constexpr std::string_view kSaml20Identifier =
    "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLID";
constexpr std::string_view kSaml11Identifier =
    "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.0#SAMLAssertionID";
constexpr xml::Name kKeyIdentifier = security_name("KeyIdentifier");

std::string_view assertion_id_of(xml::Element assertion) {
  return assertion.trimmed_attribute(assertion.ns() == kSaml11Ns ? "AssertionID" : "ID");
}

bool answers_to(const MessageToken& token, std::string_view id) {
  const xml::Element element = token.element;
  return element.attribute(utility_name("Id")) == id || element.attribute("Id") == id ||
         element.child(xml::kEncryptedData).attribute("Id") == id ||
         assertion_id_of(element) == id ||
         (token.assertion && token.assertion->assertion().id == id);
}

// WS-Security 1.1 section 8.3: the default namespace is always declared on the token, as xmlns=""
// if there is none. Exclusive canonicalisation does the first part when "#default" is listed.
Result<std::string> canonical_token(xml::Element token, std::string_view algorithm,
                                    std::string_view prefixes) {
  xml::Writer out;
  out.open("ds:CanonicalizationMethod").declare("ds", xml::kDsigNs);
  out.attribute("Algorithm", algorithm);
  if (algorithm.starts_with(xml::kExclusiveC14n)) {
    out.open("ec:InclusiveNamespaces").declare("ec", xml::kExclusiveC14n);
    out.attribute("PrefixList", trim(fmt::format("#default {}", prefixes)));
  }
  PEP_ASSIGN(const xml::Document method, xml::Document::parse(out.finish()));
  PEP_ASSIGN(std::string bytes, xml::canonicalize(token, method.root()));
  const size_t after_name = bytes.find_first_of(" >");
  if (!std::string_view(bytes).substr(after_name).starts_with(" xmlns=")) {
    bytes.insert(after_name, " xmlns=\"\"");
  }
  return bytes;
}

}  // namespace

bool has_assertion_identifier(xml::Element reference) {
  const std::string_view type = reference.child(kKeyIdentifier).trimmed_attribute("ValueType");
  return type == kSaml20Identifier || type == kSaml11Identifier;
}

const MessageToken* resolve_reference(xml::Element reference,
                                      std::span<const MessageToken> tokens) {
  if (!reference.is(kTokenReference)) return nullptr;
  std::string id;
  const xml::Element identifier = reference.child(kKeyIdentifier);
  if (has_assertion_identifier(reference) ||
      identifier.trimmed_attribute("ValueType") == kCertificateToken) {
    id = identifier.trimmed_text();
  } else if (const auto uri = reference.child(security_name("Reference")).trimmed_attribute("URI");
             uri.starts_with('#')) {
    id = uri.substr(1);
  }
  const MessageToken* found = nullptr;
  for (const MessageToken& token : tokens) {
    if (id.empty() || !answers_to(token, id)) continue;
    if (found != nullptr) return nullptr;
    found = &token;
  }
  return found;
}

Result<std::string> apply_str_transform(xml::Element transform, xml::Element token) {
  PEP_ASSIGN(const xml::Element parameters,
             transform.one_child(security_name("TransformationParameters")));
  PEP_ASSIGN(const xml::Element method,
             parameters.one_child({xml::kDsigNs, "CanonicalizationMethod"}));
  PEP_CHECK(xml::check_canonicalization(method));
  return canonical_token(token, method.trimmed_attribute("Algorithm"),
                         method.first_child().trimmed_attribute("PrefixList"));
}

Result<std::string> apply_our_str_transform(xml::Element token) {
  return canonical_token(token, xml::kExclusiveC14n, "");
}

std::string write_str_transform() {
  xml::Writer out;
  out.open("ds:Transform").attribute("Algorithm", kStrTransform);
  out.open("wsse:TransformationParameters").declare("wsse", kSecurityNs);
  return out.open("ds:CanonicalizationMethod").attribute("Algorithm", xml::kExclusiveC14n).finish();
}

std::string write_assertion_reference(xml::Element assertion, std::string_view id) {
  const bool v11 = assertion.ns() == kSaml11Ns;
  xml::Writer out;
  out.open("wsse:SecurityTokenReference").declare("wsse", kSecurityNs);
  out.declare("wsse11", kSecurity11Ns).declare("wsu", kUtilityNs);
  out.attribute_unless_empty("wsu:Id", id);
  out.attribute("wsse11:TokenType", token_type(v11 ? SamlVersion::v11 : SamlVersion::v20));
  out.open("wsse:KeyIdentifier")
      .attribute("ValueType", v11 ? kSaml11Identifier : kSaml20Identifier);
  return out.text(assertion_id_of(assertion)).finish();
}

std::string write_uri_reference(std::string_view token_id, std::string_view value_type) {
  xml::Writer out;
  out.open("wsse:SecurityTokenReference").declare("wsse", kSecurityNs).open("wsse:Reference");
  out.attribute("URI", fmt::format("#{}", token_id));
  return out.attribute_unless_empty("ValueType", value_type).finish();
}

}  // namespace pep::wss
