#include "sts/assertion_writer.h"

#include <algorithm>

#include "base/text.h"
#include "saml/message.h"
#include "saml/names.h"
#include "xml/signer.h"

namespace pep::sts {
namespace {

constexpr std::string_view kPasswordMethod = "urn:oasis:names:tc:SAML:1.0:am:password";
constexpr std::string_view kUnspecifiedMethod = "urn:oasis:names:tc:SAML:1.0:am:unspecified";
constexpr std::string_view kUnspecifiedLogin = "urn:oasis:names:tc:SAML:2.0:ac:classes:unspecified";

/// For services that allow for no difference between clocks.
constexpr Duration kBackdating = std::chrono::minutes(1);

std::string_view method_in(wss::SamlVersion version, std::string_view method) {
  const bool v11 = version == wss::SamlVersion::v11;
  if (method == kPasswordLogin || method == kPasswordMethod) {
    return v11 ? kPasswordMethod : kPasswordLogin;
  }
  if (method.empty() || method == kUnspecifiedLogin || method == kUnspecifiedMethod) {
    return v11 ? kUnspecifiedMethod : kUnspecifiedLogin;
  }
  return method;
}

void write_conditions(xml::Writer& out, const TokenTerms& terms, std::string_view restriction) {
  // The credential that a token rests on may have ended already, within the tolerance for clocks.
  const Time begins = std::min(terms.issued, terms.expires) - kBackdating;
  out.open("saml:Conditions").attribute("NotBefore", format_time(begins));
  out.attribute("NotOnOrAfter", format_time(terms.expires));
  if (!terms.audience.empty())
    out.open(restriction).element("saml:Audience", terms.audience).close();
  out.close();
}

void write_values(xml::Writer& out, const saml::Attribute& attribute) {
  for (const std::string& value : attribute.values) out.element("saml:AttributeValue", value);
  out.close();
}

void write_subject_11(xml::Writer& out, const Claims& claims) {
  out.open("saml:Subject").open("saml:NameIdentifier");
  out.attribute_unless_empty("NameQualifier", claims.qualifier).text(claims.user).close();
  out.open("saml:SubjectConfirmation");
  if (claims.holder) {
    out.declare("ds", xml::kDsigNs).element("saml:ConfirmationMethod", wss::kSaml11HolderOfKey);
    xml::write_key_info(out, *claims.holder);
  } else {
    out.element("saml:ConfirmationMethod", wss::kSaml11Bearer);
  }
  out.close().close();
}

void write_confirmation_20(xml::Writer& out, const Claims& claims) {
  out.open("saml:SubjectConfirmation");
  out.attribute("Method", claims.holder ? wss::kHolderOfKey : saml::kBearer);
  if (claims.holder) {
    out.open("saml:SubjectConfirmationData").declare("ds", xml::kDsigNs);
    out.declare("xsi", "http://www.w3.org/2001/XMLSchema-instance");
    xml::write_key_info(out.attribute("xsi:type", "saml:KeyInfoConfirmationDataType"),
                        *claims.holder);
    out.close();
  }
  out.close();
}

/// A URL is split at its last slash, as claims-based products expect. Readers join it again.
void write_attribute_11(xml::Writer& out, const saml::Attribute& attribute) {
  const std::string_view name = attribute.name;
  const size_t slash = name.rfind('/');
  const bool splits = contains(name, ":") && slash != std::string_view::npos && slash > 0 &&
                      slash + 1 < name.size() && name[slash - 1] != '/';
  out.open("saml:Attribute").attribute("AttributeName", splits ? name.substr(slash + 1) : name);
  out.attribute("AttributeNamespace", splits ? name.substr(0, slash) : wss::kPlainAttributeNames);
  write_values(out, attribute);
}

std::string write_assertion_11(const Claims& claims, const TokenTerms& terms) {
  xml::Writer out;
  out.open("saml:Assertion")
      .declare("saml", wss::kSaml11Ns)
      .attribute("AssertionID", saml::new_id());
  out.attribute("IssueInstant", format_time(terms.issued)).attribute("Issuer", terms.issuer);
  out.attribute("MajorVersion", "1").attribute("MinorVersion", "1");
  write_conditions(out, terms, "saml:AudienceRestrictionCondition");

  out.open("saml:AuthenticationStatement");
  out.attribute("AuthenticationInstant", format_time(claims.authenticated));
  out.attribute("AuthenticationMethod", method_in(terms.version, claims.method));
  write_subject_11(out, claims);
  out.close();

  // SAML 1.1 has no attribute without a value, and no statement without an attribute.
  const auto has_values = [](const saml::Attribute& each) { return !each.values.empty(); };
  if (std::any_of(claims.attributes.begin(), claims.attributes.end(), has_values)) {
    write_subject_11(out.open("saml:AttributeStatement"), claims);
  }
  for (const saml::Attribute& attribute : claims.attributes) {
    if (has_values(attribute)) write_attribute_11(out, attribute);
  }
  return out.finish();
}

std::string write_assertion_20(const Claims& claims, const TokenTerms& terms) {
  xml::Writer out;
  out.open("saml:Assertion").declare("saml", saml::kAssertionNs).attribute("ID", saml::new_id());
  out.attribute("IssueInstant", format_time(terms.issued)).attribute("Version", "2.0");
  out.element("saml:Issuer", terms.issuer).open("saml:Subject");
  saml::write_name_id(out, {.value = claims.user, .name_qualifier = claims.qualifier});
  write_confirmation_20(out, claims);
  out.close();
  write_conditions(out, terms, "saml:AudienceRestriction");

  out.open("saml:AuthnStatement").attribute("AuthnInstant", format_time(claims.authenticated));
  out.open("saml:AuthnContext");
  out.element("saml:AuthnContextClassRef", method_in(terms.version, claims.method)).close().close();

  if (!claims.attributes.empty()) out.open("saml:AttributeStatement");
  for (const saml::Attribute& attribute : claims.attributes) {
    write_values(out.open("saml:Attribute").attribute("Name", attribute.name), attribute);
  }
  return out.finish();
}

}  // namespace

std::string write_assertion(const Claims& claims, const TokenTerms& terms) {
  return terms.version == wss::SamlVersion::v11 ? write_assertion_11(claims, terms)
                                                : write_assertion_20(claims, terms);
}

}  // namespace pep::sts
