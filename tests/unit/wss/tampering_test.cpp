// The central promise: a rearranged message is refused, or yields exactly what was signed.

#include <cstdlib>
#include <functional>

#include "saml/logout.h"
#include "saml/metadata_record.h"
#include "saml/response.h"
#include "support/samples.h"
#include "tamperer.h"
#include "xml/canonical.h"

namespace pep::sample {
namespace {

/// Verifies a message, and gives all that the site would then believe.
using Reading = std::function<Result<std::string>(const std::string&)>;

void expect_refused_or_unchanged(const std::string& message, const Reading& read) {
  const char* wanted = std::getenv("PEP_VARIANTS");
  const auto variants = static_cast<unsigned>(parse_integer(wanted ? wanted : "").value_or(400));
  test::Tamperer tamperer(message);
  const std::string as_signed = must(read(message));
  ASSERT_EQ(must(read(tamperer.original())), as_signed);
  unsigned accepted = 0;
  unsigned well_formed = 0;
  for (unsigned seed = 0; seed < variants; ++seed) {
    const std::string variant = tamperer.variant(seed);
    const Result<std::string> believed = read(variant);
    if (believed || believed.error().code != code::malformed_xml) ++well_formed;
    if (!believed) continue;
    ++accepted;
    ASSERT_EQ(*believed, as_signed) << "seed " << seed << ":\n" << variant;
  }
  // The variants must reach both outcomes, and not merely by broken syntax.
  EXPECT_GT(accepted, variants / 50);
  EXPECT_GT(well_formed - accepted, variants / 3);
}

std::string claims_of(const saml::NameId& id) {
  return fmt::format("{}|{}|{}|{}|{}\n", id.value, id.format, id.name_qualifier,
                     id.sp_name_qualifier, id.sp_provided_id);
}

std::string claims_of(const saml::Attributes& attributes) {
  std::string text;
  for (const saml::Attribute& attribute : attributes) {
    text += fmt::format("{}={}\n", attribute.name, join(attribute.values, "|"));
  }
  return text;
}

std::string claims_of(const wss::VerifiedToken& token) {
  const saml::Assertion& assertion = token.assertion();
  return fmt::format("{} {} {} {}{}", assertion.issuer, assertion.id, format_time(token.expires()),
                     claims_of(assertion.name_id.value_or(saml::NameId())),
                     claims_of(assertion.attributes));
}

Result<std::string> believed_of_login(const std::string& message) {
  PEP_ASSIGN(const auto login, saml::verify_response(message, site(), providers(), kNow));
  const saml::Authentication& how = login.authentication();
  return fmt::format("{} {} {} {} {} {} {}{}", login.issuer(), login.id(), login.in_response_to(),
                     format_time(login.usable_until()), how.session_index, how.context_class,
                     claims_of(login.name_id().value_or(saml::NameId())),
                     claims_of(login.attributes()));
}

Result<std::string> believed_of_token(const std::string& message) {
  PEP_ASSIGN(const auto token, wss::verify_token(message, token_trust(), kNow));
  return claims_of(token);
}

Result<std::string> believed_of_call(std::string_view profile, const std::string& message) {
  PEP_ASSIGN(const auto call, verify_call(profile, message));
  // The application may not skip a comment as canonical XML does.
  EXPECT_FALSE(contains(call->plain_envelope, "<!--")) << message;
  const soap::Envelope plain = must(soap::Envelope::parse(call->plain_envelope));
  std::string text =
      fmt::format("{} {} {} {} {}", call->sender.name, call->action, call->message_id,
                  format_time(call->created), call->user ? claims_of(*call->user) : "");
  for (const xml::Element block : plain.header().children()) text += must(xml::canonicalize(block));
  return text + must(xml::canonicalize(plain.body()));
}

Result<std::string> believed_of_logout(const std::string& message) {
  PEP_ASSIGN(const xml::Document document, xml::Document::parse(message));
  PEP_ASSIGN(const auto logout,
             saml::VerifiedLogoutRequest::verify({document.root(), saml::Binding::post}, site(),
                                                 providers(), kNow));
  const saml::LogoutRequest& request = logout.request();
  return fmt::format("{} {} {} {}", logout.provider()->entity_id, request.id,
                     join(request.session_indexes, "|"), claims_of(request.name_id));
}

Result<std::string> believed_of_metadata(const std::string& message) {
  PEP_ASSIGN(const auto metadata,
             saml::parse_metadata(message, {.signers = {peer_key().certificate}}));
  std::string text = format_time(metadata.valid_until.value_or(Time()));
  for (const auto& provider : metadata.providers) text += saml::encode_provider(provider);
  return text;
}

using saml::fixture::kAssertion;
using saml::fixture::response_around;

TEST(Tampering, WithASignedAssertionInAResponse) {
  expect_refused_or_unchanged(response_around(signed_by_peer(kAssertion)), believed_of_login);
}

TEST(Tampering, WithASignedResponse) {
  expect_refused_or_unchanged(signed_by_peer(response_around(kAssertion)), believed_of_login);
}

// Anybody can encrypt for the site.
TEST(Tampering, WithAnAssertionThatIsThenEncrypted) {
  expect_refused_or_unchanged(signed_by_peer(kAssertion), [](const std::string& assertion) {
    return believed_of_login(response_around(fmt::format(
        "<saml:EncryptedAssertion>{}</saml:EncryptedAssertion>", encrypted_for_site(assertion))));
  });
}

TEST(Tampering, WithAToken) {
  expect_refused_or_unchanged(signed_by_peer(token20()), believed_of_token);
  expect_refused_or_unchanged(signed_by_peer(token11(), kAsToken11), believed_of_token);
}

TEST(Tampering, WithASignedCallInEachProfile) {
  for (const std::string_view profile : kProfiles) {
    SCOPED_TRACE(profile);
    expect_refused_or_unchanged(must(signed_call(profile, plain_call())),
                                std::bind_front(believed_of_call, profile));
  }
}

TEST(Tampering, WithALogoutRequest) {
  expect_refused_or_unchanged(signed_by_peer(logout_request()), believed_of_logout);
}

TEST(Tampering, WithMetadata) {
  for (const std::string& metadata : {entity(), aggregate()}) {
    expect_refused_or_unchanged(signed_by_peer(metadata, {.placement = xml::Placement::first}),
                                believed_of_metadata);
  }
}

}  // namespace
}  // namespace pep::sample
