#include "config/directive.h"

#include <map>

#include "base/file.h"
#include "base/text.h"
#include "config/access.h"
#include "config/configuration.h"
#include "config/session.h"
#include "config/site.h"
#include "support/doubles.h"
#include "support/files.h"
#include "support/results.h"

namespace pep::config {
namespace {

using test::must;
using test::refused;

std::string reference_row(const Directive& directive) {
  constexpr std::string_view kScopes[] = {"global", "site", "location"};
  std::string row = fmt::format("| `{} ", directive.name);
  for (const char c : directive.syntax) row += c == '|' ? "\\|" : std::string(1, c);
  return fmt::format("{}` | {} |", row, kScopes[static_cast<int>(directive.scope)]);
}

TEST(Reference, HasOneRowForEachDirectiveAndNoOther) {
  const std::string page = must(read_text_file(test::project_path("docs/directives.md")));
  std::multimap<std::string_view, std::string_view> rows;
  for (const std::string_view line : split(page, '\n')) {
    if (line.starts_with("| `Pep")) rows.emplace(line.substr(3, line.find(' ', 3) - 3), line);
  }
  for (const Directive& directive : directives()) {
    const std::string wanted = reference_row(directive);
    const auto row = rows.extract(directive.name);
    EXPECT_EQ(row ? row.mapped().substr(0, wanted.size()) : "", wanted);
  }
  for (const auto& [name, row] : rows) ADD_FAILURE() << "a row too many: " << name;
}

TEST(NginxSpelling, ChangesOnlyDirectives) {
  EXPECT_EQ(in_nginx_spelling("Pepper needs PepBaseUrl, not PepBaseUrls"),
            "Pepper needs pep_base_url, not PepBaseUrls");
}

class Directives : public ::testing::Test {
 protected:
  Result<void> apply(Block& block, std::string_view line) {
    const std::vector<std::string_view> words = split_words(line);
    for (const Directive& directive : directives()) {
      if (directive.name != words.front()) continue;
      return configuration_.apply(directive, {words.begin() + 1, words.end()},
                                  {block, site_, {"test.conf", 7}, "/etc", log_});
    }
    throw std::invalid_argument("no such directive");
  }

  test::RecordingLog log_;
  Configuration configuration_;
  Block& site_ = configuration_.new_block();
  Block& location_ = configuration_.new_block();
};

TEST_F(Directives, AnInnerSectionInheritsWhatItDoesNotSet) {
  must(apply(site_, "PepAuth sso"));
  must(apply(site_, "PepRequire user ann"));
  must(apply(location_, "PepRequire user bob"));
  const Settings outer(site_);
  const Settings inner(location_);
  const Settings merged = Settings::merge(outer, inner);
  EXPECT_TRUE(merged.get(kAuth).sso);
  ASSERT_EQ(merged.get(kRequirements).size(), 1U);
  EXPECT_EQ(merged.get(kRequirements)[0].values[0], "bob");
  EXPECT_EQ(merged.get(kSessionIdle), std::chrono::hours(1));
}

TEST_F(Directives, ALocationsDirectiveMakesItsServerASite) {
  must(apply(location_, "PepRequire user ann"));
  EXPECT_FALSE(Settings(site_).empty());
}

TEST_F(Directives, RefusesWhatIsMissingLeftOverOrDoubled) {
  EXPECT_TRUE(refused(apply(site_, "PepRequire user"), code::bad_configuration, "VALUE..."));
  EXPECT_TRUE(refused(apply(site_, "PepAuth off sso"), code::bad_configuration, "unexpected"));
  must(apply(site_, "PepClockSkew 1m"));
  EXPECT_TRUE(refused(apply(site_, "PepClockSkew 2m"), code::bad_configuration, "test.conf:7"));
}

TEST_F(Directives, ARelativePathBeginsAtTheServersFolder) {
  must(apply(site_, "PepStateDir state/"));
  EXPECT_EQ(Settings(site_).get(kStateDir), "/etc/state");
}

TEST_F(Directives, ALoginNeedsABaseUrl) {
  must(apply(location_, "PepAuth sso"));
  const Settings sites[] = {Settings(site_)};
  EXPECT_TRUE(refused(configuration_.check_needs(sites), code::bad_configuration, "PepBaseUrl"));
}

}  // namespace
}  // namespace pep::config
