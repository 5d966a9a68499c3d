#include "xml/long_list.h"

#include "support/edits.h"
#include "support/programs.h"
#include "support/results.h"

namespace pep::xml {
namespace {

struct LongList {
  int items = 100;
  int items_before_signature = 0;
  std::string_view canonicalization = kExclusiveC14n;
  std::string_view uri = "#all";

  std::string text() const {
    const std::string signature = fmt::format(
        R"(<Signature xmlns="{0}"><SignedInfo><CanonicalizationMethod Algorithm="{1}"/>
        <SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>
        <Reference URI="{2}"><Transforms><Transform Algorithm="{3}"/><Transform Algorithm="{1}"/>
        </Transforms><DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/>
        <DigestValue/></Reference></SignedInfo><SignatureValue/></Signature>)",
        kDsigNs, canonicalization, uri, kEnvelopedTransform);
    std::string form = R"(<?first </a?><list xmlns="urn:a" xmlns:b="urn:b" ID="all" b:c="&lt;/">)";
    for (int i = 0; i < items; ++i) {
      if (i == items_before_signature) form += signature;
      form += fmt::format("\n text <!-- c --><item n='{0}'><b:in>{0}</b:in></item>", i);
    }
    return test::xmlsec1_sign(form + "end</list><?last </b?>", test::rsa_key("idp"), {"list"});
  }
};

struct ListVisits {
  int items = 0;
  size_t largest_part = 0;
};

Result<ListVisits> visit_list(std::string_view xml, std::string_view key = "idp") {
  const Trust trust{{&test::rsa_key(key).certificate, 1}};
  ListVisits visits;
  PEP_CHECK(read_long_list(xml, {}, {"urn:a", "list"}, &trust, [&](Element root) -> Result<void> {
    const std::vector<Element> items = root.children({"urn:a", "item"});
    for (const Element item : items) {
      if (item.text() != std::to_string(visits.items++)) return fail(code::bad_request, "order");
    }
    visits.largest_part = std::max(visits.largest_part, items.size());
    return {};
  }));
  return visits;
}

TEST(LongList, VerifiesInPartsWhatWasSignedWhole) {
  for (const LongList& list : {LongList{}, LongList{.items = 3}, LongList{.items = 31},
                               LongList{.items = 63}, LongList{.items_before_signature = 5},
                               LongList{.canonicalization = kInclusiveC14n}, LongList{.uri = ""}}) {
    const ListVisits visits = test::must(visit_list(list.text()));
    EXPECT_EQ(visits.items, list.items);
    EXPECT_LE(visits.largest_part, 32U);
  }
}

TEST(LongList, VerifiesALateSignatureOnTheWholeTree) {
  const std::string xml = LongList{.items_before_signature = 70}.text();
  EXPECT_EQ(test::must(visit_list(xml)).largest_part, 100U);
  EXPECT_TRUE(
      test::refused(visit_list(test::replaced(xml, "n=\"1\"", "n=\"x\"")), code::bad_signature));
}

TEST(LongList, RefusesAChangeInAnyPart) {
  const std::string xml = LongList{.uri = ""}.text();
  for (const std::string_view spot : {"<?first", "ID=\"", "n=\"0", "n=\"30", "n=\"31", "n=\"62",
                                      "n=\"99", "end</list>", "<?last"}) {
    std::string changed = xml;
    const size_t at = changed.find(spot);
    changed.insert(spot.starts_with("end") ? at : at + spot.size(), "x");
    EXPECT_TRUE(test::refused(visit_list(changed), code::bad_signature, "altered")) << spot;
  }
  const std::string longer = test::replaced(xml, "</list>", "<item>100</item></list>");
  EXPECT_TRUE(test::refused(visit_list(longer), code::bad_signature, "altered"));
}

TEST(LongList, StopsAtAnyError) {
  const std::string xml = LongList{}.text();
  EXPECT_TRUE(test::refused(visit_list(xml, "sp"), code::bad_signature, "another key"));
  EXPECT_TRUE(test::refused(visit_list(xml.substr(0, xml.find("n=\"80"))), code::malformed_xml));
  EXPECT_TRUE(test::refused(visit_list(test::replaced(xml, ">40<", ">41<")), code::bad_request));
  std::string plain = "<list xmlns='urn:a'>";
  for (int i = 0; i < 100; ++i) plain += fmt::format("<item>{}</item>", i);
  EXPECT_TRUE(test::refused(visit_list(plain + "</list>"), code::unsigned_message));
}

}  // namespace
}  // namespace pep::xml
