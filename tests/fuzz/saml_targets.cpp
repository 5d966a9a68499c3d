// A mutation breaks a signature, so these targets also sign their input as a trusted peer, and so
// reach the code behind it.

#include "base/url.h"
#include "saml/ecp.h"
#include "saml/logout.h"
#include "saml/metadata_index.h"
#include "saml/metadata_search.h"
#include "saml/response.h"
#include "support/samples.h"
#include "target.h"
#include "wss/security_header.h"
#include "xml/canonical.h"

namespace pep::fuzz {
namespace {

using saml::fixture::kAssertion;
using saml::fixture::response_around;
using sample::kNow;
using sample::signed_by_peer;

/// The input as it is if it has a signature, and otherwise signed if it can be.
std::string with_signature(std::string_view input, const xml::EnvelopedOptions& options = {}) {
  if (contains(input, "SignatureValue")) return std::string(input);
  return xml::sign_enveloped(input, sample::peer_key(), options).value_or(std::string(input));
}

void fuzz_xml(std::string_view input) {
  const Result<xml::Document> document = xml::Document::parse(input);
  if (!document) return;
  (void)xml::canonicalize(document->root(), xml::kInclusiveC14n);
  const Result<std::string> canonical = xml::canonicalize(document->root());
  const Result<xml::Document> again = xml::Document::parse(document->root().serialize());
  if (canonical && again) {
    expect(xml::canonicalize(again->root()).value_or("") == *canonical,
           "serialising changes nothing that is signed");
  }
  (void)xml::Decryptor(sample::site().key_pairs, true).decrypt_element(document->root());
}

const Registration kXml({"xml", fuzz_xml, [] {
                           return Seeds{sample::encrypted_for_site("<a/>"),
                                        sample::encrypted_for_site("<a/>", xml::kLegacyEncryption)};
                         }});

void fuzz_bindings(std::string_view input) {
  (void)saml::decode_post(input);
  (void)saml::decode_redirect(input);
  saml::offers_ecp(input);
}

Seeds binding_seeds() {
  const std::string url =
      test::must(saml::encode_message(
                     saml::Binding::redirect,
                     {.xml = "<a/>", .destination = "https://site.test/", .relay_state = "/a"},
                     &sample::peer_key()))
          .url;
  return {url.substr(url.find('?') + 1), "SAMLResponse=PGEvPg%3D%3D&RelayState=%2Fa",
          R"(ver="urn:liberty:paos:2003-08";"urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp")"};
}

const Registration kBindings({"bindings", fuzz_bindings, binding_seeds});

void fuzz_responses(std::string_view input) {
  if (const Result<saml::EcpAnswer> answer = saml::EcpAnswer::parse(input)) {
    (void)answer->verify(sample::site(), sample::providers(), kNow);
    return;
  }
  saml::Trace trace;
  (void)saml::verify_response(with_signature(input), sample::site(), sample::providers(), kNow,
                              &trace);
}

Seeds response_seeds() {
  const std::string signed_inside = response_around(signed_by_peer(kAssertion));
  return {response_around(kAssertion), signed_inside,
          response_around(fmt::format("<saml:EncryptedAssertion>{}</saml:EncryptedAssertion>",
                                      sample::encrypted_for_site(kAssertion))),
          soap::write_envelope(soap::Version::v11, signed_inside)};
}

const Registration kResponses({"responses", fuzz_responses, response_seeds});

void fuzz_logouts(std::string_view input) {
  const Result<xml::Document> document = xml::Document::parse(with_signature(input));
  if (!document) return;
  const saml::Delivery delivery{document->root(), saml::Binding::post};
  (void)saml::VerifiedLogoutRequest::verify(delivery, sample::site(), sample::providers(), kNow);
  (void)saml::verify_logout_response(delivery, sample::site(), sample::providers(), kNow);
}

const Registration kLogouts({"logouts", fuzz_logouts, [] {
                               return Seeds{
                                   sample::logout_request(),
                                   saml::write_logout_response(
                                       "_request", {std::string(saml::kSuccess)},
                                       {.entity_id = "urn:idp"}, sample::site().logout_url, kNow)};
                             }});

void fuzz_tokens(std::string_view input) {
  if (const auto credentials = wss::bearer_credentials(input))
    (void)wss::decode_bearer(*credentials);
  wss::TokenTrust trust = sample::token_trust();
  trust.confirmation = wss::Confirmation::bearer_or_holder;
  trust.issuers[0].legacy = input.size() % 2 == 1;
  const bool is_saml11 = contains(input, "AssertionID");
  (void)wss::verify_token(
      with_signature(input, is_saml11 ? sample::kAsToken11 : xml::EnvelopedOptions()), trust, kNow);
}

Seeds token_seeds() {
  xml::Writer holder;
  holder.open("saml:SubjectConfirmationData").declare("ds", xml::kDsigNs);
  xml::write_key_info(holder, sample::peer_key().certificate);
  return {sample::token20(), sample::token11(), "Bearer PGEvPg==",
          test::replaced(sample::token20(), "bearer\">", "holder-of-key\">" + holder.finish()),
          sample::encrypted_for_site(signed_by_peer(sample::token20()))};
}

const Registration kTokens({"tokens", fuzz_tokens, token_seeds});

void fuzz_metadata(std::string_view input) {
  saml::MetadataOptions options;
  if (contains(input, "SignatureValue")) options.signers = {sample::peer_key().certificate};
  const Result<saml::Metadata> metadata = saml::parse_metadata(input, options);
  if (!metadata) return;
  const std::string bytes = saml::write_index(metadata->providers, {});
  const saml::MetadataIndex::Ptr index = test::must(saml::MetadataIndex::open(bytes, nullptr));
  for (const saml::IdentityProvider& provider : metadata->providers) {
    expect(index->provider(index->row_of(provider.entity_id).value_or(0)).has_value(),
           "an index gives its providers back");
    provider.owns("alice@staff.test");
    saml::Search(provider.keywords).matches(saml::search_text_of(provider));
  }
}

const Registration kMetadata(
    {"metadata", fuzz_metadata, [] {
       return Seeds{sample::aggregate(), test::replaced(sample::entity(), "\"false\"", "\"true\""),
                    signed_by_peer(sample::aggregate(), {.placement = xml::Placement::first})};
     }});

}  // namespace
}  // namespace pep::fuzz
