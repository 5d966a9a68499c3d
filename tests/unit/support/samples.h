#pragma once

// A valid message of each kind from the peer urn:idp to the site urn:site, and what the site needs
// to verify them. The keys and the time are the same in every run.

#include <string>

#include "base/encoding.h"
#include "saml/federation.h"
#include "saml/metadata_reader.h"
#include "saml/names.h"
#include "wss/call/signer.h"
#include "wss/call/verifier.h"

namespace pep::sample {

using saml::fixture::kNow;
using test::must;
using test::replaced;

inline const test::TestKey& site_key() { return test::derived_key("site"); }
inline const test::TestKey& peer_key() { return test::derived_key("peer"); }

inline std::string signed_by_peer(std::string_view xml, const xml::EnvelopedOptions& options = {}) {
  return must(xml::sign_enveloped(xml, peer_key(), options));
}

inline std::string encrypted_for_site(std::string_view xml,
                                      const xml::EncryptionOptions& options = {}) {
  return must(xml::encrypt(xml, site_key().certificate, options));
}

inline std::string entity() {
  return fmt::format(R"(<md:EntityDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata"
    xmlns:ds="http://www.w3.org/2000/09/xmldsig#" ID="_entity" entityID="urn:idp">
  <md:IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">
    <md:Extensions>
      <shibmd:Scope xmlns:shibmd="urn:mace:shibboleth:metadata:1.0" regexp="false">staff.test</shibmd:Scope>
      <mdui:UIInfo xmlns:mdui="urn:oasis:names:tc:SAML:metadata:ui">
        <mdui:DisplayName xml:lang="en">For staff</mdui:DisplayName></mdui:UIInfo>
    </md:Extensions>
    <md:KeyDescriptor use="signing"><ds:KeyInfo><ds:X509Data>
      <ds:X509Certificate>{0}</ds:X509Certificate></ds:X509Data></ds:KeyInfo></md:KeyDescriptor>
    <md:SingleLogoutService Binding="{1}" Location="https://idp.test/slo"/>
    <md:SingleSignOnService Binding="{1}" Location="https://idp.test/staff"/>
  </md:IDPSSODescriptor></md:EntityDescriptor>)",
                     base64_encode(peer_key().certificate.der()),
                     saml::uri_of(saml::Binding::redirect));
}

inline std::string aggregate() {
  const std::string second = replaced(replaced(entity(), "urn:idp", "urn:two"), "_entity", "_two");
  return fmt::format(R"(<md:EntitiesDescriptor xmlns:md="urn:oasis:names:tc:SAML:2.0:metadata"
    ID="_all" validUntil="2030-02-01T00:00:00Z" cacheDuration="PT1H">{}
    <md:EntitiesDescriptor Name="inner">{}</md:EntitiesDescriptor></md:EntitiesDescriptor>)",
                     entity(), second);
}

inline std::string logout_request() {
  return fmt::format(R"(<samlp:LogoutRequest xmlns:samlp="{}" xmlns:saml="{}" ID="_logout"
    Version="2.0" IssueInstant="2030-01-01T12:00:00Z" Destination="https://site.test/slo">
  <saml:Issuer>urn:idp</saml:Issuer><saml:NameID Format="urn:format">alice</saml:NameID>
  <samlp:SessionIndex>7</samlp:SessionIndex></samlp:LogoutRequest>)",
                     saml::kProtocolNs, saml::kAssertionNs);
}

inline std::string token20() {
  return test::without(saml::fixture::kAssertion, "<saml:SubjectConfirmationData", "/>");
}

inline std::string token11() {
  return R"(<Assertion xmlns="urn:oasis:names:tc:SAML:1.0:assertion" AssertionID="_token"
    MajorVersion="1" MinorVersion="1" Issuer="urn:idp" IssueInstant="2030-01-01T12:00:00Z">
  <Conditions NotOnOrAfter="2030-01-01T12:10:00Z">
    <AudienceRestrictionCondition><Audience>urn:site</Audience></AudienceRestrictionCondition>
  </Conditions>
  <AttributeStatement>
    <Subject><NameIdentifier>alice</NameIdentifier><SubjectConfirmation>
      <ConfirmationMethod>urn:oasis:names:tc:SAML:1.0:cm:bearer</ConfirmationMethod>
    </SubjectConfirmation></Subject>
    <Attribute AttributeName="role" AttributeNamespace="urn:a">
      <AttributeValue>staff</AttributeValue></Attribute>
  </AttributeStatement></Assertion>)";
}
inline const xml::EnvelopedOptions kAsToken11{"AssertionID", xml::Placement::last};

inline constexpr std::string_view kProfiles[] = {"liberty-basic", "id-wsf", "nextgrid"};

inline std::string plain_call() {
  return soap::write_envelope(soap::Version::v11,
                              R"(<Query xmlns="urn:app"><Owner>alice</Owner><All/></Query>)",
                              R"(<Tenant xmlns="urn:app">staff</Tenant>)");
}

/// Signed by the peer, with alice's token.
inline Result<std::string> signed_call(std::string_view profile, std::string_view plain,
                                       std::string id = "urn:message:1") {
  static const std::string token = signed_by_peer(token20());
  const wss::Outgoing outgoing{.message_id = std::move(id),
                               .action = "urn:Query",
                               .to = "urn:site",
                               .sender = "urn:idp",
                               .tokens = {token}};
  PEP_ASSIGN(soap::Envelope envelope, soap::Envelope::parse(plain));
  return wss::sign_call(std::move(envelope), *wss::find_profile(profile), outgoing, peer_key(),
                        kNow);
}

inline const saml::ServiceProvider& site() {
  static const saml::ServiceProvider party{.entity_id = "urn:site",
                                           .consumer_url = "https://site.test/acs",
                                           .logout_url = "https://site.test/slo",
                                           .key_pairs = {site_key()}};
  return party;
}

inline const saml::Providers& providers() {
  static const saml::ProviderList list = [] {
    saml::ProviderList one;
    must(one.add(must(saml::parse_metadata(entity())).providers.at(0)));
    return one;
  }();
  return list;
}

inline wss::TokenTrust token_trust() {
  return {
      .issuers = {{.id = "urn:idp", .certificates = {peer_key().certificate}, .unencrypted = true}},
      .keys = {site_key().key},
      .audiences = {"urn:site"},
      .base_url = "https://site.test"};
}

inline Result<wss::VerifiedCall> verify_call(std::string_view profile, std::string_view message) {
  PEP_ASSIGN(soap::Envelope envelope, soap::Envelope::parse(message));
  return wss::verify_call(
      std::move(envelope), *wss::find_profile(profile),
      {.senders = {{"urn:idp", peer_key().certificate}}, .tokens = token_trust()},
      {.now = kNow, .addresses = {"urn:site"}});
}

}  // namespace pep::sample
