#include "gate/handover.h"

#include <gtest/gtest.h>

namespace pep::gate {
namespace {

using Encoding = config::HeaderRule::Encoding;

std::string joined(std::vector<std::string_view> values, Encoding encoding = Encoding::utf8) {
  return header_text(values, encoding);
}

TEST(HeaderText, KeepsValuesApart) {
  EXPECT_EQ(joined({"a;b", "c"}), R"(a\;b;c)");
  EXPECT_EQ(joined({"a\\", "b"}), R"(a\\;b)");
  EXPECT_EQ(joined({"a\\;b"}), R"(a\\\;b)");
}

TEST(HeaderText, LeavesAWindowsAccountAsItIs) { EXPECT_EQ(joined({"CORP\\ann"}), "CORP\\ann"); }

TEST(HeaderText, EncodesWhatAHeaderCannotCarry) {
  EXPECT_EQ(joined({"a\r\nb\x7f\xff"}), "a%0D%0Ab%7F%FF");
  EXPECT_EQ(joined({"Zoë 李"}, Encoding::latin1), "Zo\xeb %E6%9D%8E");
  EXPECT_EQ(joined({"a;", "é"}, Encoding::url), "a%3B;%C3%A9");
  EXPECT_EQ(joined({"a", "b"}, Encoding::base64), "YQ==;Yg==");
}

}  // namespace
}  // namespace pep::gate
