#include "base/text.h"

#include <array>

#include "base/pattern.h"
#include "base/time.h"
#include "support/results.h"

namespace pep::test {

TEST(Printable, KeepsALogLineOneLine) {
  EXPECT_EQ(printable("Zoë\r\nforged\xff"), "Zoë\\x0d\\x0aforged\\xff");
}

TEST(Nearest, FindsTheWordThatWasMeant) {
  const std::array<std::string_view, 3> words{"token", "sso", "optional"};
  EXPECT_EQ(nearest("optinal", words), "optional");
}

TEST(Pattern, TellsAPartFromTheWhole) {
  const Pattern pattern = must(Pattern::compile("app-[0-9]+"));
  EXPECT_TRUE(pattern.is_found_in("my-app-12"));
  EXPECT_FALSE(pattern.matches_whole("my-app-12"));
  EXPECT_TRUE(refused(Pattern::compile("("), code::bad_configuration));
}

TEST(Time, ReadsZonesAndRefusesImpossibleDates) {
  EXPECT_EQ(format_time(parse_time("2026-01-31T10:00:00.5+01:00").value_or(Time())),
            "2026-01-31T09:00:00Z");
  for (const char* text : {"2026-02-30T00:00:00Z", "2026-01-31", "2026-01-31T09:00:00Zx", ""}) {
    EXPECT_EQ(parse_time(text), std::nullopt) << text;
  }
}

TEST(Duration, TakesUnits) {
  EXPECT_EQ(parse_duration("90"), Duration(90'000));
  EXPECT_EQ(parse_duration("8h"), Duration(28'800'000));
  for (const char* text : {"-1s", "1 h", "h", "99999999999999999d"}) {
    EXPECT_EQ(parse_duration(text), std::nullopt) << text;
  }
}

}  // namespace pep::test
