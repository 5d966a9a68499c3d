#include "gate/policy/last_good.h"

#include <unistd.h>

#include "gate/policy/file_stamp.h"
#include "support/files.h"
#include "support/results.h"

namespace pep::gate::policy {
namespace {

LastGood::Edition edition_of(int64_t read_at, const std::vector<std::string>& files) {
  return {read_at, FileStamp(files).text(), files};
}

TEST(LastGood, RestoresTheLatestEditionOfAFolder) {
  const test::ScratchDir dir;
  const LastGood last_good = test::must(LastGood::create());
  EXPECT_EQ(last_good.read_at(), 0);
  const std::vector<std::string> files = {dir.path(), dir.write("a.rules", "deny\npermit\n")};
  test::must(last_good.keep(edition_of(2, files)));
  dir.write("a.rules", "permit\n");
  test::must(last_good.keep(edition_of(1, files)));
  dir.write("a.rules", "broken\n");

  const LastGood::Restored restored = test::must(last_good.restore(dir.path(), ""));
  EXPECT_EQ(restored.policy->summary().rules, 2U);
  EXPECT_EQ(restored.edition.read_at, 2);
  EXPECT_EQ(restored.edition.files, files);
  EXPECT_NE(access(restored.prefix.c_str(), F_OK), 0);
  EXPECT_EQ(test::must(last_good.restore(dir.path(), restored.edition.stamp)).policy, nullptr);
}

TEST(LastGood, KeepsNothingOfFilesThatHaveChangedAgain) {
  const test::ScratchDir dir;
  const LastGood last_good = test::must(LastGood::create());
  const LastGood::Edition edition = edition_of(1, {dir.write("a.rules", "deny\n")});
  dir.write("a.rules", "broken\n");
  test::must(last_good.keep(edition));
  EXPECT_EQ(last_good.read_at(), 0);
}

TEST(FileStamp, IsNotCalmAfterAWrite) {
  const test::ScratchDir dir;
  const Time before = system_clock().now();
  const FileStamp stamp(std::vector<std::string>{dir.write("a.rules", "deny\n")});
  EXPECT_FALSE(stamp.is_calm_since(before));
  EXPECT_TRUE(stamp.is_calm_since(system_clock().now() + std::chrono::seconds(1)));
}

}  // namespace
}  // namespace pep::gate::policy
