#include "base/encoding.h"
#include "federation.h"
#include "saml/metadata_reader.h"
#include "saml/metadata_writer.h"
#include "saml/names.h"
#include "support/files.h"
#include "support/programs.h"
#include "xml/document.h"

namespace pep::saml {
namespace {

using test::must;
using test::refused;
using test::replaced;

std::string key_descriptor(std::string_view use, std::string_view key) {
  return fmt::format(
      "<KeyDescriptor {}><KeyInfo xmlns='{}'><X509Data><X509Certificate>\n{}\n</X509Certificate>"
      "</X509Data></KeyInfo></KeyDescriptor>",
      use, xml::kDsigNs, base64_encode(test::rsa_key(key).certificate.der()));
}

std::string entity(std::string_view id, const std::string& content = key_descriptor("", "idp")) {
  return fmt::format(
      "<EntityDescriptor xmlns='{}' entityID='{}'><IDPSSODescriptor "
      "protocolSupportEnumeration='urn:x {}'>{}</IDPSSODescriptor></EntityDescriptor>",
      kMetadataNs, id, kProtocolNs, content);
}

std::string aggregate(std::string_view until, std::string_view content) {
  return fmt::format(
      "<EntitiesDescriptor xmlns='{}' ID='all' validUntil='2030-01-01T{}Z'>{}</EntitiesDescriptor>",
      kMetadataNs, until, content);
}

Result<Metadata> load_text(std::string_view xml, const MetadataOptions& options = {}) {
  const test::ScratchDir folder;
  return load_metadata(folder.write("idp.xml", xml), options);
}

TEST(MetadataReader, ReadsWhatALoginNeeds) {
  const std::string content = fmt::format(
      R"(<Extensions><Scope xmlns="urn:mace:shibboleth:metadata:1.0" regexp="1"> a.* </Scope>
         <UIInfo xmlns="{0}"><DisplayName xml:lang="de">Universität</DisplayName></UIInfo></Extensions>
         {1}{2}{3}
         <ArtifactResolutionService Binding="{4}" Location="https://idp.test/a" index="4"/>
         <SingleLogoutService Binding="{5}" Location="https://idp.test/q" ResponseLocation="https://idp.test/r"/>
         <SingleSignOnService Binding="urn:unknown" Location="https://idp.test/u"/>
         <SingleSignOnService Binding="{5}" Location="javascript:x"/>
         <SingleSignOnService Binding="{5}" Location=" https://idp.test/sso "/>)",
      kMetadataUiNs, key_descriptor("use='signing'", "idp"), key_descriptor("", "other"),
      key_descriptor("use='encryption'", "sp"), uri_of(Binding::soap), uri_of(Binding::post));
  const std::string xml =
      replaced(entity("urn:idp", content), "protocolS", "WantAuthnRequestsSigned='true' protocolS");
  const IdentityProvider provider = must(load_text(xml, {.legacy = true})).providers.at(0);
  ASSERT_EQ(provider.login_endpoints.size(), 1U);
  EXPECT_EQ(provider.login_endpoints[0].location, "https://idp.test/sso");
  EXPECT_EQ(provider.logout_endpoints.at(0).response_location, "https://idp.test/r");
  EXPECT_EQ(provider.artifact_endpoints.at(0).index, 4);
  EXPECT_TRUE(provider.wants_signed_requests);
  EXPECT_EQ(provider.scopes.at(0).value, "a.*");
  EXPECT_TRUE(provider.scopes.at(0).is_pattern);
  EXPECT_EQ(provider.display_names.at(0).text, "Universität");
  const xml::Trust trust = must(provider.trust());
  EXPECT_TRUE(trust.legacy);
  ASSERT_EQ(trust.certificates.size(), 2U);
  EXPECT_TRUE(trust.certificates[1] == test::rsa_key("other").certificate);
  EXPECT_EQ(provider.encryption_certificates.ders().size(), 2U);
}

TEST(MetadataReader, TheEarliestValidUntilAroundAProviderCounts) {
  const std::string late =
      replaced(entity("a"), "entityID", "validUntil='2040-01-01T00:00:00Z' entityID");
  ProviderList list;
  const Metadata metadata =
      must(load_text(aggregate("13:00:00", late + aggregate("12:00:00", entity("b")))));
  for (const IdentityProvider& provider : metadata.providers) must(list.add(provider));
  EXPECT_TRUE(must(list.find("a", fixture::kNow))->valid_until == fixture::at("13:00:00"));
  EXPECT_TRUE(refused(list.find("b", fixture::kNow), code::metadata_expired));
}

TEST(MetadataReader, OneBrokenEntityDoesNotStopAnAggregate) {
  const std::string saml1 = replaced(entity("old"), kProtocolNs, "");
  const Metadata metadata =
      must(load_text(aggregate("13:00:00", entity("") + saml1 + entity("a"))));
  ASSERT_EQ(metadata.providers.size(), 1U);
  EXPECT_EQ(metadata.skipped.size(), 1U);
}

TEST(MetadataReader, SaysWhatIsWrongWithAFile) {
  const std::pair<std::string, std::string_view> cases[] = {
      {"<a/>", "not SAML metadata"},
      {write_metadata(fixture::site()), "a service provider"},
      {entity(""), "no entityID"},
      {entity("a", ""), "signing certificate"},
      {entity("a", key_descriptor("use='encryption'", "idp")), "signing certificate"},
      {replaced(entity("a"), "\nMII", "\nAAA"), "signing certificate"}};
  for (const auto& [xml, mention] : cases) {
    EXPECT_TRUE(refused(load_text(xml), code::bad_metadata, mention));
    EXPECT_TRUE(refused(load_text(xml), code::bad_metadata, "idp.xml"));
  }
}

TEST(MetadataReader, WithASignerTheWholeFileMustBeSignedByIt) {
  const MetadataOptions options{.signers = {test::rsa_key("other").certificate}};
  const std::string plain = aggregate("13:00:00", entity("a"));
  const std::string good = fixture::sign(plain, "other");
  EXPECT_EQ(must(load_text(good, options)).providers.size(), 1U);
  EXPECT_TRUE(refused(load_text(plain, options), code::unsigned_message));
  EXPECT_TRUE(refused(load_text(aggregate("13:00:00", good), options), code::unsigned_message));
  EXPECT_TRUE(refused(load_text(fixture::sign(plain), options), code::untrusted_key));
  EXPECT_TRUE(refused(load_text(replaced(good, "13:00", "14:00"), options), code::bad_signature));
  const std::string smuggled = replaced(good, "</ds:KeyInfo>", entity("b") + "</ds:KeyInfo>");
  EXPECT_EQ(must(load_text(smuggled, options)).providers.size(), 1U);
}

TEST(ProviderList, FindsByIdByHashAndAsTheOnlyOne) {
  ProviderList list;
  must(list.add(fixture::provider()));
  EXPECT_EQ(must(list.only(fixture::kNow))->entity_id, "urn:idp");
  EXPECT_EQ(must(list.find_by_hash(crypto::sha1("urn:idp"), fixture::kNow))->entity_id, "urn:idp");
  EXPECT_TRUE(refused(list.find("urn:IDP", fixture::kNow), code::unknown_issuer, "\"urn:idp\""));
  EXPECT_TRUE(refused(list.add(fixture::provider()), code::bad_metadata, "twice"));
  EXPECT_FALSE(list.has_legacy());
  EXPECT_EQ(must(fixture::providers().only(fixture::kNow)), nullptr);
}

using RealMetadata = test::SharedDataTest;

TEST_F(RealMetadata, TheSignatureOfAdfsHoldsAndThatOfAnEditedFileDoesNot) {
  const auto load_by_own_key = [](std::string_view name) {
    const std::string path = data_path(fmt::format("saml/metadata/{}.xml", name));
    const IdentityProvider provider = must(load_metadata(path)).providers.at(0);
    return load_metadata(path, {{must(provider.trust()).certificates.front()}, true});
  };
  EXPECT_TRUE(load_by_own_key("adfs-4"));
  EXPECT_TRUE(refused(load_by_own_key("pingfederate"), code::bad_signature));
}

TEST_F(RealMetadata, OursIsValidBareAndWithEverything) {
  ServiceProvider site = fixture::site();
  EXPECT_TRUE(test::is_schema_valid(write_metadata(site)));
  site.key_pairs.push_back(test::ec_key("ec"));
  const std::string xml =
      write_metadata(site, {.consumer_urls = {"https://a.test/acs", "https://b.test/acs?x=1&y=2"},
                            .consumer_bindings = {Binding::post, Binding::artifact, Binding::paos},
                            .signs_requests = true,
                            .name_id_formats = {std::string(kPersistentFormat)},
                            .discovery_urls = {"https://a.test/login"},
                            .display_name = "R&D <wiki>",
                            .description = "Notes",
                            .information_url = "https://a.test/about",
                            .privacy_url = "https://a.test/privacy",
                            .logo_url = "https://a.test/logo.png",
                            .organization_name = "Example",
                            .organization_url = "https://a.test/",
                            .contacts = {{"technical", "ops@a.test", "Operations"}},
                            .requested_attributes = {{"urn:oid:2.5.4.4", "sn", true}, {"role"}}});
  EXPECT_TRUE(test::is_schema_valid(xml));
  const xml::Document document = must(xml::Document::parse(xml));
  const xml::Element role = document.root().first_child();
  EXPECT_EQ(role.children(metadata_name("KeyDescriptor")).size(), 3U);
  const auto consumers = role.children(metadata_name("AssertionConsumerService"));
  ASSERT_EQ(consumers.size(), 6U);
  EXPECT_EQ(consumers[4].attribute("index"), std::to_string(consumer_index(1, Binding::artifact)));
  EXPECT_EQ(consumers[4].attribute("Binding"), uri_of(Binding::artifact));
}

}  // namespace
}  // namespace pep::saml
