#include "saml/metadata_index.h"

#include "saml/metadata_reader.h"
#include "saml/metadata_record.h"
#include "saml/metadata_search.h"
#include "support/results.h"

namespace pep::saml {
namespace {

IdentityProvider indexed_provider(std::string entity_id) {
  return {.entity_id = std::move(entity_id),
          .login_endpoints = {{Binding::post, "https://a.test/sso", "https://a.test/sso"}},
          .logout_endpoints = {{Binding::redirect, "https://a.test/slo", "https://a.test/back"}},
          .artifact_endpoints = {{Binding::soap, "https://a.test/ars", "https://a.test/ars", 300}},
          .signing_certificates = crypto::LazyCertificates({"one", "two"}),
          .encryption_certificates = crypto::LazyCertificates({"three"}),
          .wants_signed_requests = true,
          .scopes = {Scope::of("a.test", false), Scope::of(R"(\w+\.b\.test)", true),
                     Scope::of("(", true)},
          .display_names = {{"de", "Große\n Schule"}},
          .keywords = "alps",
          .valid_until = Time(Duration(5000)),
          .legacy = true};
}

TEST(MetadataIndex, GivesBackEachProviderByNameAndByHash) {
  std::vector<IdentityProvider> providers;
  for (int n = 600; n > 0; --n) providers.push_back(indexed_provider(fmt::format("urn:é:{}", n)));
  const std::string bytes = write_index(providers, {.tag = "t", .cache_duration = Duration(0)});
  const MetadataIndex::Ptr index = test::must(MetadataIndex::open(bytes, nullptr));
  EXPECT_TRUE(index->is_intact());
  EXPECT_EQ(index->edition().cache_duration, Duration(0));
  for (const IdentityProvider& provider : providers) {
    const size_t row = index->row_of(provider.entity_id).value();
    EXPECT_EQ(index->row_of_hash(crypto::sha1(provider.entity_id)), row);
    EXPECT_EQ(encode_provider(*test::must(index->provider(row))), encode_provider(provider));
  }
  EXPECT_EQ(index->listing(0).names, "de\nGroße Schule\n");
  EXPECT_EQ(index->listing(0).search_text.find(" grosse schule a test"), 0U);
  for (const char* absent : {"", "urn:é:0", "urn:é:6000", "z"}) EXPECT_FALSE(index->row_of(absent));
}

TEST(MetadataIndex, KeepsTheFirstOfTwoDescriptions) {
  std::vector providers{indexed_provider("a"), indexed_provider("b"), indexed_provider("a")};
  providers.back().keywords = "later";
  const std::string bytes = write_index(providers, {});
  const MetadataIndex::Ptr index = test::must(MetadataIndex::open(bytes, nullptr));
  EXPECT_EQ(index->size(), 2U);
  EXPECT_EQ(test::must(index->provider(0))->keywords, "alps");
  EXPECT_EQ(index->edition().remarks.size(), 1U);
}

TEST(MetadataIndex, NoticesAnyDamageAndStaysInBounds) {
  const std::string good = write_index(std::vector{indexed_provider("a")}, {});
  for (size_t at = 0; at < good.size(); ++at) {
    EXPECT_TRUE(
        test::refused(MetadataIndex::open(good.substr(0, at), nullptr), code::damaged_record));
    std::string bytes = good;
    bytes[at] ^= 0x55;
    const Result<MetadataIndex::Ptr> index = MetadataIndex::open(bytes, nullptr);
    if (!index) continue;
    EXPECT_FALSE((*index)->is_intact());
    if (const std::optional<size_t> row = (*index)->row_of_hash(crypto::sha1("a"))) {
      (void)(*index)->provider(*row);
    }
  }
  EXPECT_TRUE(test::refused(MetadataIndex::open("\2" + good.substr(1), nullptr),
                            code::damaged_record, "format 2"));
}

TEST(Scopes, AdmitOnlyOneNameAtAWholeDomain) {
  const IdentityProvider provider = indexed_provider("a");
  for (const char* own : {"x@a.test", "x@A.TEST", "x@lab.b.test"}) EXPECT_TRUE(provider.owns(own));
  for (const char* foreign : {"x", "a.test", "@a.test", "x@", "x@sub.a.test", "x@a.test.org",
                              "x@c.test@a.test", "x@a.test@", "x@lab.b.test.org", "x@("}) {
    EXPECT_FALSE(provider.owns(foreign)) << foreign;
  }
}

TEST(ProviderSearch, IgnoresCaseAccentsAndPunctuation) {
  EXPECT_EQ(fold_for_search("King’s  Université–Łódź, Iași"), " kings universite lodz iasi");
  EXPECT_EQ(fold_for_search("МГУ 東京大学 Zu\u0308rich \xff"), " мгу 東京大学 zurich");
  const Search search("Bern");
  EXPECT_LT(search.rank(" bern university"), search.rank(" university of bern"));
  EXPECT_LT(search.rank(" university of bern"), search.rank(" hibernia college"));
  EXPECT_FALSE(Search("bern basel").matches(" university of bern"));
}

TEST(MetadataReader, ReadsCacheDuration) {
  const std::pair<std::string_view, int> cases[] = {
      {"PT6H", 21600}, {"P1DT1M1.5S", 86461}, {"P0Y0M0DT0H5M0.000S", 300},   {"P1M", 2592000},
      {"-PT1H", -1},   {"PT1X", -1},          {"P99999999999999999999D", -1}};
  for (const auto& [text, seconds] : cases) {
    const Metadata metadata = test::must(parse_metadata(fmt::format(
        "<EntitiesDescriptor xmlns='urn:oasis:names:tc:SAML:2.0:metadata' cacheDuration='{}'/>",
        text)));
    EXPECT_EQ(metadata.cache_duration.value_or(Duration(-1000)).count(), seconds * int64_t{1000});
  }
}

}  // namespace
}  // namespace pep::saml
