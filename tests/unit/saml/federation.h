#pragma once

// A site and two providers that it trusts, at a fixed time.

#include "saml/providers.h"
#include "saml/service_provider.h"
#include "support/edits.h"
#include "support/keys.h"
#include "support/results.h"
#include "xml/encryptor.h"
#include "xml/signer.h"

namespace pep::saml::fixture {

inline Time at(std::string_view time_of_day) {
  return parse_time(fmt::format("2030-01-01T{}Z", time_of_day)).value_or(Time());
}

inline const Time kNow = at("12:00:00");

inline ServiceProvider site() {
  return {.entity_id = "urn:site",
          .consumer_url = "https://site.test/acs",
          .logout_url = "https://site.test/slo",
          .key_pairs = {test::rsa_key("sp")}};
}

inline IdentityProvider provider(std::string_view name = "idp", bool legacy = false) {
  return {.entity_id = fmt::format("urn:{}", name),
          .signing_certificates = crypto::LazyCertificates({test::rsa_key(name).certificate.der()}),
          .legacy = legacy};
}

/// urn:idp, and the legacy provider urn:other.
inline const ProviderList& providers() {
  static const ProviderList list = [] {
    ProviderList both;
    test::must(both.add(provider()));
    test::must(both.add(provider("other", true)));
    return both;
  }();
  return list;
}

inline std::string sign(std::string_view xml, std::string_view key = "idp") {
  return test::must(xml::sign_enveloped(xml, test::rsa_key(key)));
}

inline std::string encrypted_as(std::string_view wrapper, std::string_view xml,
                                const xml::EncryptionOptions& options = {}) {
  return fmt::format("<saml:{0}>{1}</saml:{0}>", wrapper,
                     test::must(xml::encrypt(xml, test::rsa_key("sp").certificate, options)));
}

inline const std::string kAssertion = R"(<saml:Assertion
    xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"
    ID="_assertion" Version="2.0" IssueInstant="2030-01-01T11:59:58Z">
  <saml:Issuer>urn:idp</saml:Issuer>
  <saml:Subject>
    <saml:NameID Format="urn:format" NameQualifier="q" SPNameQualifier="s">alice</saml:NameID>
    <saml:SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">
      <saml:SubjectConfirmationData InResponseTo="_request" Recipient="https://site.test/acs"
          NotOnOrAfter="2030-01-01T12:05:00Z"/>
    </saml:SubjectConfirmation>
  </saml:Subject>
  <saml:Conditions NotBefore="2030-01-01T11:59:00Z" NotOnOrAfter="2030-01-01T13:00:00Z">
    <saml:AudienceRestriction><saml:Audience>urn:site</saml:Audience></saml:AudienceRestriction>
  </saml:Conditions>
  <saml:AuthnStatement AuthnInstant="2030-01-01T11:00:00Z" SessionIndex="7"
      SessionNotOnOrAfter="2030-01-01T20:00:00Z">
    <saml:AuthnContext>
      <saml:AuthnContextClassRef>urn:password</saml:AuthnContextClassRef>
    </saml:AuthnContext>
  </saml:AuthnStatement>
  <saml:AttributeStatement>
    <saml:Attribute Name="role"><saml:AttributeValue>staff</saml:AttributeValue></saml:Attribute>
  </saml:AttributeStatement>
</saml:Assertion>)";

inline std::string response_around(std::string_view content) {
  return fmt::format(R"(<samlp:Response xmlns:samlp="urn:oasis:names:tc:SAML:2.0:protocol"
    xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" ID="_response" Version="2.0"
    IssueInstant="2030-01-01T11:59:59Z" InResponseTo="_request" Destination="https://site.test/acs">
  <saml:Issuer>urn:idp</saml:Issuer>
  <samlp:Status><samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></samlp:Status>
  {}</samlp:Response>)",
                     content);
}

}  // namespace pep::saml::fixture
