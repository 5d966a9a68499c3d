#include "saml/bindings.h"

#include "base/deflate.h"
#include "base/encoding.h"
#include "base/text.h"
#include "base/url.h"
#include "federation.h"
#include "saml/authn_request.h"
#include "saml/names.h"
#include "support/files.h"
#include "support/programs.h"
#include "xml/document.h"

namespace pep::saml {
namespace {

using test::must;
using test::refused;

Result<BrowserMessage> begin_login(const std::vector<Binding>& offered, bool wants_signed,
                                   const AuthnRequest& request = {.id = "_1"}) {
  IdentityProvider provider = fixture::provider();
  for (const Binding binding : offered) {
    provider.login_endpoints.push_back({binding, "https://idp.test/sso?tenant=1"});
  }
  provider.wants_signed_requests = wants_signed;
  return encode_authn_request(request, fixture::site(), provider, "a b&c", false);
}

TEST(AuthnRequest, GoesByRedirectWhereThatIsOffered) {
  const BrowserMessage message = must(begin_login({Binding::post, Binding::redirect}, false));
  EXPECT_TRUE(message.fields.empty());
  EXPECT_TRUE(message.url.starts_with("https://idp.test/sso?tenant=1&SAMLRequest="));
  const IncomingMessage received = must(decode_redirect(must(parse_url(message.url)).query));
  EXPECT_EQ(received.relay_state, "a b&c");
  EXPECT_FALSE(received.query_signature);
  const xml::Document request = must(xml::Document::parse(received.xml));
  EXPECT_EQ(request.root().attribute("Destination"), "https://idp.test/sso?tenant=1");
  EXPECT_EQ(request.root().attribute("AssertionConsumerServiceURL"), "https://site.test/acs");
  EXPECT_EQ(request.root().child(assertion_name("Issuer")).text(), "urn:site");
}

TEST(AuthnRequest, ARedirectIsSignedOverItsOwnParameters) {
  const std::string url = must(begin_login({Binding::redirect}, true)).url;
  const size_t start = url.find("SAMLRequest=");
  const size_t end = url.find("&Signature=");
  const std::string expected =
      test::run_program({"openssl", "dgst", "-sha256", "-sign", test::rsa_key("sp").key_path},
                        url.substr(start, end - start));
  EXPECT_EQ(url.substr(end + 11), percent_encode(base64_encode(expected)));
}

TEST(AuthnRequest, NeedsALoginEndpointForBrowsers) {
  EXPECT_TRUE(refused(begin_login({Binding::soap}, false), code::bad_metadata, "SingleSignOn"));
}

using PostedRequest = test::SharedDataTest;

TEST_F(PostedRequest, IsSignedInsideAndValidWithEveryOption) {
  const AuthnRequest request{.id = "_1",
                             .issue_instant = fixture::kNow,
                             .force_authn = true,
                             .is_passive = true,
                             .context_classes = {"urn:a", "urn:b"},
                             .name_id_policy = {std::string(kPersistentFormat), "urn:site"},
                             .consumer_index = 3,
                             .attribute_service_index = 1};
  const BrowserMessage message = must(begin_login({Binding::post}, true, request));
  EXPECT_EQ(message.fields.at(1).second, "a b&c");
  const std::string xml = base64_decode(message.fields.at(0).second).value_or("");
  EXPECT_TRUE(test::xmlsec1_verifies(xml, test::rsa_key("sp"), {"AuthnRequest"}));
  EXPECT_TRUE(test::is_schema_valid(xml));
  EXPECT_FALSE(contains(xml, "ProtocolBinding") || contains(xml, "ServiceURL"));
}

TEST(Redirect, KeepsTheSignedBytesAsReceivedInTheirFixedOrder) {
  const std::string message = "SAMLResponse=" + percent_encode(base64_encode(deflate_raw("<a/>")));
  const IncomingMessage received =
      must(decode_redirect("SigAlg=urn%3ax&Signature=AAAA&x=1&RelayState=a+%2f&" + message));
  EXPECT_EQ(received.query_signature.value_or(QuerySignature()).signed_bytes,
            message + "&RelayState=a+%2f&SigAlg=urn%3ax");
  EXPECT_TRUE(refused(decode_redirect("SigAlg=a&Signature=AAAA&%52elayState=x&" + message),
                      code::malformed_message, "escaped"));
}

TEST(Redirect, StopsInflatingAtTheLimit) {
  const std::string packed = base64_encode(deflate_raw(std::string(kMaxMessageSize + 1, ' ')));
  EXPECT_TRUE(refused(decode_redirect("SAMLRequest=" + percent_encode(packed)), code::too_large));
}

TEST(Post, TakesWrappedBase64AndRefusesAmbiguity) {
  EXPECT_EQ(must(decode_post("SAMLResponse=PGEv%0D%0APg%3D%3D")).xml, "<a/>");
  for (const std::string_view body :
       {"", "SAMLResponse=", "SAMLResponse=%3Ca%2F%3E", "SAMLResponse=AAAA&SAMLRequest=AAAA"}) {
    EXPECT_TRUE(refused(decode_post(body), code::malformed_message)) << body;
  }
  EXPECT_TRUE(refused(decode_post("SAMLResponse=AAAA&SAMLResponse=AAAA"), code::bad_request));
}

}  // namespace
}  // namespace pep::saml
