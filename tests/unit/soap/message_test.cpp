#include "soap/message.h"

#include "soap/exception_report.h"
#include "soap/fault.h"
#include "support/results.h"

namespace pep::soap {
namespace {

using test::must;
using test::refused;

constexpr xml::Name kBlock{"urn:x", "Block"};
constexpr std::string_view kOddBody =
    "<s:Body  a = '>'><!-- <x> --><q><![CDATA[</s:Body>]]>&#65;</q >\r\n</s:Body>";

std::string envelope_around(std::string_view content, Version version = Version::v11) {
  return fmt::format("<s:Envelope xmlns:s='{}' xmlns:x='urn:x'>{}</s:Envelope>",
                     envelope_namespace(version), content);
}

std::string utf16(std::string_view latin1, bool big_endian) {
  std::string wide = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char c : latin1) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

std::string without_block(std::string_view type, const std::string& body) {
  const Message message = must(Message::parse(type, body));
  return message.without(must(message.envelope().header_block(kBlock)));
}

TEST(Envelope, ReadsBothVersions) {
  for (const Version version : {Version::v11, Version::v12}) {
    const Envelope envelope = must(Envelope::parse(write_envelope(version, "<a/>", "<b/>")));
    EXPECT_EQ(envelope.version(), version);
    EXPECT_EQ(must(envelope.payload()).local_name(), "a");
    EXPECT_EQ(envelope.header().first_child().local_name(), "b");
  }
}

TEST(Envelope, RefusesAnyOtherStructure) {
  for (const char* content :
       {"", "<s:Header/>", "<s:Body/><s:Body/>", "<s:Body/><s:Header/>", "<x:Body/>",
        "<s:Header/><s:Header/><s:Body/>", "<x:a/><s:Body/>", "<s:Body/><x:a/>"}) {
    EXPECT_TRUE(refused(Envelope::parse(envelope_around(content)), code::malformed_soap))
        << content;
  }
  EXPECT_TRUE(refused(Envelope::parse("<Envelope/>"), code::not_soap));
}

TEST(Envelope, FindsOnlyTheBlockAddressedToUs) {
  const auto block_in = [](std::string_view blocks) {
    const std::string content = fmt::format("<s:Header>{}</s:Header><s:Body/>", blocks);
    return must(Envelope::parse(envelope_around(content))).header_block(kBlock).map([](auto block) {
      return static_cast<bool>(block);
    });
  };
  EXPECT_EQ(block_in("<x:Block s:actor='urn:other'/>").value(), false);
  EXPECT_EQ(block_in("<x:Block s:actor='urn:other'/><x:Block/>").value(), true);
  EXPECT_EQ(block_in("<x:Block/><x:Block/>").error().code, Code(code::malformed_soap));
}

TEST(Envelope, ReportsAMandatoryBlockThatIsNotUnderstood) {
  const Envelope envelope = must(Envelope::parse(envelope_around(
      "<s:Header><x:Block s:mustUnderstand='true'/></s:Header><s:Body/>", Version::v12)));
  EXPECT_TRUE(refused(envelope.check_understood({}), code::not_understood, "Block"));
  const std::string_view known[] = {"urn:x"};
  EXPECT_TRUE(envelope.check_understood(known));
}

TEST(Message, RemovesABlockAndKeepsEveryOtherByte) {
  const auto message = [](std::string_view block) {
    return "<?xml version='1.0'?><!--><x:Block>-->" +
           envelope_around(
               fmt::format("<s:Header><x:A b='/>'>\xe9</x:A>{} </s:Header>{}", block, kOddBody));
  };
  const std::string before =
      message("<x:Block><x:Block/><![CDATA[</x:Block>]]><?p </a?></x:Block>");
  EXPECT_EQ(without_block("text/xml; charset=ISO-8859-1", before), message(""));
  for (const bool big_endian : {false, true}) {
    EXPECT_EQ(without_block("text/xml; charset=utf-16", utf16(before, big_endian)),
              utf16(message(""), big_endian));
  }
}

TEST(Message, RemovesTheRightBlockAfterANameThatIsNotLatin) {
  const auto message = [](std::string_view block) {
    std::string wide = utf16(
        envelope_around(fmt::format("<s:Header><@/><?p ?>{}<x:Next/></s:Header><s:Body/>", block)),
        false);
    return wide.replace(wide.find('@'), 2, "\x16\x04");
  };
  EXPECT_EQ(without_block("text/xml", message("<x:Block/>")), message(""));
}

TEST(Message, InsertsABlockWhateverTheHeaderIsLike) {
  for (const std::string header :
       {"", "<s:Header/>", "<s:Header a='1' />", "<s:Header> </s:Header>"}) {
    const std::string narrow = envelope_around(header + std::string(kOddBody));
    for (const std::string& body : {narrow, utf16(narrow, false)}) {
      const std::string edited = must(Message::parse("text/xml", body))
                                     .with_header_block("<Block xmlns='urn:x'>李</Block>");
      EXPECT_EQ(must(must(Envelope::parse(edited)).header_block(kBlock)) ? 1 : 0, 1) << header;
      EXPECT_EQ(must(Envelope::parse(edited)).header().trimmed_text(), "李");
      EXPECT_TRUE(edited.ends_with(body.substr(body.size() - kOddBody.size())));
    }
  }
}

TEST(Message, RefusesACharsetThatChangesTheMeaning) {
  const std::string body = envelope_around("<s:Body>\xc3\xa9</s:Body>");
  EXPECT_TRUE(Message::parse("text/xml; charset=\"UTF-8\"", body));
  EXPECT_TRUE(refused(Message::parse("text/xml; charset=iso-8859-1", body), code::malformed_xml));
  EXPECT_TRUE(refused(Message::parse("text/xml; charset=utf-16", body), code::malformed_xml));
  EXPECT_TRUE(refused(Message::parse("text/xml; charset=utf-7", body), code::bad_request));
  EXPECT_TRUE(refused(Message::parse("text/xml; charset=utf-8; Charset=utf-7", body),
                      code::bad_request, "repeats"));
  EXPECT_TRUE(refused(Message::parse("image/png", body), code::not_soap));
}

constexpr std::string_view kMtom =
    "Multipart/Related; type=\"application/xop+xml\"; start=\"<root>\"; boundary=b1; "
    "start-info=\"application/soap+xml; action=\\\"urn:a\\\"\"";

std::string mime_part(std::string_view id, std::string_view content) {
  return fmt::format(
      "--b1\r\nContent-Type: application/xop+xml;\r\n charset=UTF-8\r\nContent-ID: <{}>\r\n"
      "Content-Length: {}\r\n\r\n{}\r\n",
      id, content.size(), content);
}

TEST(Mtom, EditsTheRootPartAndKeepsTheAttachments) {
  const std::string image = mime_part("image", std::string("\x89PNG\0\r\n", 7));
  const std::string with =
      mime_part("root", envelope_around("<s:Header><x:Block/></s:Header><s:Body/>"));
  const std::string without = mime_part("root", envelope_around("<s:Header></s:Header><s:Body/>"));
  EXPECT_EQ(without_block(kMtom, with + image + "--b1--"), without + image + "--b1--");
  EXPECT_EQ(without_block(kMtom, image + with + "--b1--\r\n"), image + without + "--b1--\r\n");
  EXPECT_EQ(must(MediaType::parse(kMtom)).soap_version(), Version::v12);
}

TEST(Mtom, RefusesABodyWhoseRootIsInDoubt) {
  const std::string envelope = envelope_around("<s:Body/>");
  const std::string root = mime_part("root", envelope);
  const std::vector<std::string> bodies{root,
                                        root + root + "--b1--",
                                        mime_part("other", envelope) + root + "--b1--",
                                        mime_part("other", "x") + "--b1--",
                                        root + "--b1--\r\n" + root + "--b1--",
                                        "x" + root + "--b1--",
                                        root + "--b1x\r\n--b1--",
                                        "--b1--"};
  for (const std::string& body : bodies) {
    EXPECT_TRUE(refused(Message::parse(kMtom, body), code::malformed_soap)) << body;
  }
}

TEST(Fault, ComesBackAsItWasWritten) {
  const Fault written{.subcode = {"wst", "urn:trust", "BadRequest"},
                      .reason = "a < b",
                      .detail = write_exception_report({"InvalidToken", "o", "x & y"})};
  for (const Version version : {Version::v11, Version::v12}) {
    const Fault read = read_fault(must(Envelope::parse(write_fault(version, written)))).value();
    EXPECT_EQ(read.subcode.ns, "urn:trust");
    EXPECT_EQ(read.subcode.local, "BadRequest");
    EXPECT_EQ(read.reason, "a < b");
    const auto report = read_exception_report(must(xml::Document::parse(read.detail)).root());
    EXPECT_EQ(report.value().locator, "o");
    EXPECT_EQ(report.value().text, "x & y");

    const Fault plain{.kind = Fault::Kind::receiver};
    EXPECT_EQ(read_fault(must(Envelope::parse(write_fault(version, plain)))).value().kind,
              plain.kind);
  }
}

}  // namespace
}  // namespace pep::soap
