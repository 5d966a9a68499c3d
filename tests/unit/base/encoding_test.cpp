#include "base/encoding.h"

#include "base/charset.h"
#include "base/deflate.h"
#include "support/results.h"

namespace pep::test {

TEST(Base64, FollowsRfc4648) {
  EXPECT_EQ(base64_encode("foob"), "Zm9vYg==");
  EXPECT_EQ(base64_decode("Zm9v\r\n Yg=="), "foob");
  EXPECT_EQ(base64_decode("Zm9v*"), std::nullopt);
}

TEST(Base64Url, GivesAValueOneSpellingOnly) {
  EXPECT_EQ(base64url_encode("\xfb\xff"), "-_8");
  EXPECT_EQ(base64url_decode("-_8"), "\xfb\xff");
  for (const char* other : {"-_9", "-_8=", "+/8", "-_8 "}) {
    EXPECT_EQ(base64url_decode(other), std::nullopt) << other;
  }
}

TEST(MarkupEscape, LeavesNoWayOutOfTextOrAttribute) {
  const std::string escaped = markup_escape("<a href=\"x\" title='y'>&\x01");
  EXPECT_EQ(escaped.find_first_of("<>\"'\x01"), std::string::npos) << escaped;
}

TEST(DecodeText, ReadsByteOrderMarksAndRefusesToGuess) {
  EXPECT_EQ(must(decode_text("\xef\xbb\xbfZo\xc3\xab")), "Zoë");
  EXPECT_EQ(must(decode_text(std::string("\xff\xfeZ\0o\0\xeb\0", 8))), "Zoë");
  EXPECT_FALSE(decode_text("Zo\xeb"));
}

TEST(Deflate, InflatesWhatItDeflated) {
  const std::string text(100'000, 'a');
  EXPECT_EQ(must(inflate_raw(deflate_raw(text), text.size())), text);
}

TEST(Deflate, RefusesDataThatIsDamagedOrPassesTheLimit) {
  const std::string packed = deflate_raw(std::string(100'000, 'a'));
  EXPECT_TRUE(refused(inflate_raw(packed, 99'999), code::too_large));
  EXPECT_TRUE(refused(inflate_raw(packed.substr(0, 20), 1 << 20), code::bad_request));
  EXPECT_TRUE(refused(inflate_raw(packed + "x", 1 << 20), code::bad_request));
}

}  // namespace pep::test
