#include "xml/document.h"

#include "support/results.h"
#include "xml/writer.h"

namespace pep::xml {
namespace {

using test::must;
using test::refused;

std::string repeated(std::string_view pattern, int count) {
  std::string text;
  for (int i = 0; i < count; ++i) text += fmt::format(fmt::runtime(pattern), i);
  return text;
}

TEST(Document, RefusesADtd) {
  EXPECT_TRUE(refused(Document::parse("<!DOCTYPE a [<!ENTITY x 'y'>]><a>&x;</a>"),
                      code::forbidden_xml, "DTD"));
  EXPECT_TRUE(refused(Document::parse("<!DOCTYPE a SYSTEM 'a.dtd'><a/>"), code::forbidden_xml));
}

TEST(Document, HoldsItsLimits) {
  EXPECT_TRUE(Document::parse(repeated("<a>", 64) + repeated("</a>", 64)));
  EXPECT_TRUE(refused(Document::parse(repeated("<a>", 65) + repeated("</a>", 65)),
                      code::forbidden_xml, "64 levels"));
  EXPECT_TRUE(refused(Document::parse("<a" + repeated(" a{}=''", 129) + "/>"), code::forbidden_xml,
                      "128 attributes"));
  EXPECT_TRUE(refused(Document::parse("<a" + repeated(" a{} = ''", 100000) + "/>"),
                      code::forbidden_xml, "thousands"));
  EXPECT_TRUE(refused(Document::parse("<a" + repeated(" xmlns:a{}='urn:a'", 129) + "/>"),
                      code::forbidden_xml, "namespaces"));
  EXPECT_TRUE(refused(Document::parse("<abc/>", {.bytes = 5}), code::too_large));
}

TEST(Document, RefusesWhatWouldCostFarMoreThanItsSize) {
  const auto declaring = [](size_t size, const std::string& content) {
    return fmt::format("<a xmlns:x='urn:{}'>{}</a>", std::string(size - 4, 'u'), content);
  };
  EXPECT_TRUE(Document::parse(declaring(1024, repeated("<x:b/>", 1000))));
  EXPECT_TRUE(Document::parse(declaring(90, repeated("<x:b/>", 50000))));
  const std::pair<std::string, const char*> cases[] = {
      {declaring(1025, ""), "name of a namespace"},
      {declaring(1024, repeated("<x:b/>", 2000)), "uses of namespaces"},
      {declaring(1024, repeated("<b x:c=''/>", 2000)), "uses of namespaces"},
      {"<a xmlns:" + std::string(65, 'p') + "='urn:a'/>", "in a prefix"},
      {"<a>" + repeated("<b{}/>", 65537) + "</a>", "different names"},
      {"<a/>" + repeated("<?b?>", 65), "processing instructions"}};
  for (const auto& [text, reason] : cases) {
    EXPECT_TRUE(refused(Document::parse(text), code::forbidden_xml, reason));
  }
}

TEST(Document, NamesTheLineOfAnError) {
  EXPECT_TRUE(refused(Document::parse("\n<a>\n<b></a>"), code::malformed_xml, "line 3"));
  EXPECT_TRUE(refused(Document::parse("<x:a/>"), code::malformed_xml, "prefix x"));
}

TEST(Document, SaysWhatItGotInsteadOfXml) {
  EXPECT_TRUE(refused(Document::parse(" "), code::malformed_xml, "empty"));
  EXPECT_TRUE(refused(Document::parse("<!DOCTYPE html><html>"), code::malformed_xml, "web page"));
  EXPECT_TRUE(refused(Document::parse("{\"a\": 1}"), code::malformed_xml, "not XML"));
}

TEST(Document, ReadsMarkedEncodings) {
  using namespace std::string_view_literals;
  for (const std::string_view bytes :
       {"\xef\xbb\xbf<a>\xc3\xab</a>"sv, "\xff\xfe<\0a\0>\0\xeb\0<\0/\0a\0>\0"sv,
        "<?xml version='1.0' encoding='ISO-8859-1'?><a>\xeb</a>"sv,
        "\r\n<?xml version='1.0' encoding='utf-16'?><a>\xc3\xab</a>"sv}) {
    EXPECT_EQ(must(Document::parse(bytes)).root().text(), "ë");
  }
  EXPECT_TRUE(refused(Document::parse("<a>\xeb</a>"), code::malformed_xml, "not UTF-8"));
  EXPECT_TRUE(refused(Document::parse("<?xml version='1.0' encoding='UTF-7'?><a/>"),
                      code::malformed_xml, "utf-7"));
}

TEST(Document, ParsesAFragmentWithTheNamespacesOfItsPlace) {
  const Document outer = must(Document::parse("<a xmlns:p='urn:p'><b/></a>"));
  const Element place = outer.root().first_child();
  EXPECT_TRUE(must(Document::parse_within("<p:c/>", place)).root().is({"urn:p", "c"}));
  EXPECT_TRUE(refused(Document::parse_within("<c/><d/>", place), code::malformed_xml));
  EXPECT_TRUE(
      refused(Document::parse_within("<c/></context><context>", place), code::malformed_xml));
}

TEST(Element, ReadsTextThatACommentDivides) {
  const Document document = must(Document::parse("<a>admin<!-- -->.evil<![CDATA[.org]]></a>"));
  EXPECT_EQ(document.root().text(), "admin.evil.org");
}

TEST(Element, ReadsAWholeAttributeWithReferences) {
  const Document document =
      must(Document::parse("<a xmlns:p='urn:p' p:b='no' b='1&amp;&#50;&lt;'/>"));
  EXPECT_EQ(document.root().attribute("b"), "1&2<");
  EXPECT_EQ(document.root().attribute(Name{"urn:p", "b"}), "no");
}

TEST(Element, RefusesASecondChildWhereOneIsExpected) {
  const Document document = must(Document::parse("<a><b/><b/></a>"));
  EXPECT_TRUE(refused(document.root().one_child({"", "b"}), code::malformed_message, "more than"));
  EXPECT_TRUE(refused(document.root().one_child({"", "c"}), code::malformed_message, "no c"));
}

TEST(Element, SerializesWithTheNamespacesInScope) {
  const Document document = must(Document::parse("<a xmlns:p='urn:p'><b t='p:ë'/></a>"));
  EXPECT_EQ(document.root().first_child().serialize(), R"(<b xmlns:p="urn:p" t="p:ë"/>)");
}

TEST(Writer, KeepsTextAsText) {
  const std::string hostile = "\"'><b>&amp;\r\n\t]]>";
  const Document document =
      must(Document::parse(Writer().open("a").attribute("v", hostile).text(hostile).finish()));
  EXPECT_EQ(document.root().attribute("v"), hostile);
  EXPECT_EQ(document.root().text(), hostile);
}

}  // namespace
}  // namespace pep::xml
