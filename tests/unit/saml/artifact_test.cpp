#include "saml/artifact.h"

#include "base/encoding.h"
#include "federation.h"
#include "saml/names.h"
#include "soap/fault.h"

namespace pep::saml {
namespace {

using fixture::kAssertion;
using fixture::response_around;
using test::must;
using test::refused;
using test::replaced;

/// Plays the provider's resolution service.
class ArtifactResolution : public ::testing::Test, public net::HttpClient {
 protected:
  Result<net::HttpResponse> send(const net::HttpRequest& request) override {
    sent.push_back(request);
    if (self_signed && request.tls.pinned_certificates.empty()) {
      return fail(code::peer_untrusted, "self-signed");
    }
    const soap::Envelope envelope = must(soap::Envelope::parse(request.body));
    const std::string answer = fmt::format(
        R"(<p:ArtifactResponse xmlns:p="{}" ID="_answer" Version="2.0" InResponseTo="{}">
           <Issuer xmlns="{}">urn:idp</Issuer><p:Status><p:StatusCode Value="{}"/></p:Status>
           {}</p:ArtifactResponse>)",
        kProtocolNs, must(envelope.payload()).trimmed_attribute("ID"), kAssertionNs, kSuccess,
        content);
    return net::HttpResponse{200, {}, soap::write_envelope(soap::Version::v11, finish(answer))};
  }

  Result<VerifiedAssertion> resolve(std::string_view source = "urn:idp") {
    IdentityProvider provider = fixture::provider();
    provider.artifact_endpoints = {{Binding::soap, "https://idp.test/0", "", 0},
                                   {Binding::soap, url, "", 258}};
    ProviderList providers;
    must(providers.add(provider));
    must(providers.add(fixture::provider("other")));
    const std::string artifact =
        std::string("\0\4\1\2", 4) + crypto::sha1(source) + std::string(20, 'h');
    return resolve_artifact(base64_encode(artifact), {*this}, fixture::site(), providers,
                            fixture::kNow);
  }

  std::string url = "https://idp.test/258";
  std::string content = response_around(fixture::sign(kAssertion));
  std::function<std::string(std::string)> finish = [](std::string xml) { return xml; };
  bool self_signed = false;
  std::vector<net::HttpRequest> sent;
};

TEST_F(ArtifactResolution, AsksTheEndpointThatTheArtifactNamesWithOurCertificate) {
  EXPECT_EQ(must(resolve()).in_response_to(), "_request");
  EXPECT_EQ(sent.at(0).url, url);
  EXPECT_EQ(sent.at(0).tls.client_certificate, test::rsa_key("sp").certificate.pem());
}

TEST_F(ArtifactResolution, FallsBackOnTheKeysOfTheMetadataForTls) {
  self_signed = true;
  EXPECT_TRUE(resolve());
  EXPECT_EQ(sent.at(1).tls.pinned_certificates, test::rsa_key("idp").certificate.pem());
}

TEST_F(ArtifactResolution, TlsAloneDoesNotReplaceASignature) {
  content = response_around(kAssertion);
  EXPECT_TRUE(refused(resolve(), code::unsigned_message));
  finish = [](const std::string& xml) { return fixture::sign(xml); };
  EXPECT_TRUE(resolve());
  finish = [](const std::string& xml) { return fixture::sign(xml, "other"); };
  EXPECT_TRUE(refused(resolve(), code::untrusted_key));
}

TEST_F(ArtifactResolution, RefusesEachWrongAnswer) {
  const std::tuple<std::string, std::string, Code> cases[] = {
      {"InResponseTo=\"", "InResponseTo=\"x", code::wrong_request},
      {"urn:idp", "urn:other", code::wrong_issuer},
      {"status:Success", "status:Requester", code::provider_refused},
      {"_answer", "_assertion", code::forbidden_xml},
      {content, "", code::unknown_artifact},
      {content, content + content, code::malformed_message},
      {content, replaced(content, "urn:idp", "urn:other"), code::wrong_issuer}};
  for (const auto& edit : cases) {
    finish = [&](std::string xml) {
      return replaced(std::move(xml), std::get<0>(edit), std::get<1>(edit));
    };
    EXPECT_TRUE(refused(resolve(), std::get<2>(edit))) << std::get<1>(edit);
  }
  finish = [](const std::string&) {
    return soap::write_fault_element(soap::Version::v11, {.reason = "out of order"});
  };
  EXPECT_TRUE(refused(resolve(), code::bad_peer_answer, "out of order"));
}

TEST_F(ArtifactResolution, SendsNothingWithoutAKnownAndSafeEndpoint) {
  EXPECT_TRUE(refused(resolve("urn:stranger"), code::unknown_issuer));
  EXPECT_TRUE(refused(resolve("urn:other"), code::malformed_message, "ArtifactResolutionService"));
  EXPECT_TRUE(refused(resolve_artifact("AAQ=", {*this}, fixture::site(), fixture::providers(), {}),
                      code::malformed_message));
  url = "http://idp.test/258";
  EXPECT_TRUE(refused(resolve(), code::bad_metadata, "https"));
  EXPECT_TRUE(sent.empty());
}

}  // namespace
}  // namespace pep::saml
