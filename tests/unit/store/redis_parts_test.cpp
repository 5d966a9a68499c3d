// The parts of the Redis store that need no server.

#include "store/redis/copies.h"
#include "store/redis/options.h"
#include "store/redis/seal.h"
#include "support/doubles.h"
#include "support/keys.h"
#include "support/results.h"

namespace pep::test {

using store::redis::Copies;
using store::redis::parse_location;
using store::redis::Seal;

TEST(RedisLocation, ReadsEachForm) {
  const std::pair<const char*, const char*> cases[] = {
      {"redis://db", "db:6379 |0||"},
      {"redis://db:7000/", "db:7000 |0||"},
      {"REDIS://[::1]:7000/3", "[::1]:7000 |3||"},
      {"redis://secret@db", "db:6379 |0||secret"},
      {"redis://:p%25@s/s:@db", "db:6379 |0||p%@s/s:"},
      {"redis://pep:secret@db", "db:6379 |0|pep|secret"},
      {"redis+sentinel://:secret@a,b:5000/main/2", "a:26379 b:5000 main|2||secret"},
      {"redis+unix://pep:secret@/run/redis.sock", "/run/redis.sock |0|pep|secret"}};
  for (const auto& [url, expected] : cases) {
    const auto options = must(parse_location(url));
    std::string seen;
    for (const auto& node : options.nodes) seen += node.text() + " ";
    seen += fmt::format("{}|{}|{}|{}", options.master_name, options.database,
                        options.credentials.user, options.credentials.password);
    EXPECT_EQ(seen, expected);
  }
}

TEST(RedisLocation, NamesTheCureButNotThePassword) {
  const std::pair<const char*, const char*> cases[] = {
      {"db:6379", "must begin with redis://"},
      {"rediss://:hunter2@db", "stunnel"},
      {"redis://:hunter2@", "host is missing"},
      {"redis://:hunter2", "host must be"},
      {"redis://pep:hunter2", "port must be"},
      {"redis://:hunter2%@db", "%25"},
      {"redis://[::1", "host must be"},
      {"redis://db:65536", "port must be"},
      {"redis://db/0?password=hunter2", "number of a database"},
      {"redis://a,b", "redis+sentinel://"},
      {"redis+sentinel://a,b", "/MASTER"},
      {"redis+unix://run/redis.sock", "whole path"}};
  for (const auto& [url, cure] : cases) {
    EXPECT_TRUE(refused(parse_location(url), code::bad_configuration, cure)) << url;
    EXPECT_FALSE(refused(parse_location(url), code::bad_configuration, "hunter2")) << url;
  }
}

TEST(RedisSeal, OpensOnlyWhatItSealedUnderThatName) {
  const Seal seal(ec_key("a").key, "p:");
  const Seal other(ec_key("b").key, "p:");
  const std::string name = seal.record_name("session:1");
  const std::string sealed = seal.seal(name, "session:1", "alice", store::kNever);
  const Seal::Opened opened = seal.open(name, sealed).value_or(Seal::Opened());
  EXPECT_EQ(opened.key + " " + opened.record.value, "session:1 alice");
  EXPECT_EQ(opened.record.expires, store::kNever);

  EXPECT_FALSE(seal.open(seal.record_name("session:2"), sealed));
  EXPECT_FALSE(other.open(name, sealed));
  for (size_t i = 0; i < sealed.size(); ++i) {
    std::string changed = sealed;
    changed[i] ^= 1;
    EXPECT_FALSE(seal.open(name, changed)) << i;
    EXPECT_FALSE(seal.open(name, sealed.substr(0, i))) << i;
  }
}

TEST(RedisSeal, ShowsNeitherKeyNorValueNorExactSize) {
  const Seal seal(ec_key("a").key, "p:");
  const std::string name = seal.record_name("session:alice");
  EXPECT_NE(name.substr(name.rfind(':')),
            Seal(ec_key("b").key, "p:").record_name("session:alice").substr(name.rfind(':')));
  const std::string sealed = seal.seal(name, "session:alice", "alice", store::kNever);
  EXPECT_EQ((name + sealed).find("alice"), std::string::npos);
  EXPECT_EQ(sealed.size(), seal.seal(name, "session:alice", "bo", store::kNever).size());
}

class CopiesTest : public ::testing::Test {
 protected:
  void keep(const std::string& key, Time expires = store::kNever) {
    copies_.keep(this, key, "name of " + key, store::Record{"v", expires}, copies_.ticket());
  }
  bool has(const std::string& key) { return copies_.find(this, key).has_value(); }
  void pass(int milliseconds) { clock_.advance(Duration(milliseconds)); }
  void pass_and_confirm(int milliseconds) {
    pass(milliseconds);
    copies_.confirm(clock_.now());
  }

  ManualClock clock_;
  Copies copies_{clock_, Duration(1000), 64 << 10};
};

TEST_F(CopiesTest, CountForOneSecondAfterTheLastWordFromRedis) {
  keep("a");
  pass(999);
  EXPECT_TRUE(has("a"));
  pass(1);
  EXPECT_FALSE(has("a"));
  pass_and_confirm(5000);
  pass(999);
  EXPECT_TRUE(has("a"));
  pass(1);
  EXPECT_FALSE(has("a"));
  pass_and_confirm(300'000);
  EXPECT_FALSE(has("a"));
}

TEST_F(CopiesTest, EndWithAChangeEvenOneDuringTheFetch) {
  keep("a");
  keep("b");
  const Copies::Ticket before = copies_.ticket();
  copies_.note_change("name of a");
  EXPECT_FALSE(has("a"));
  copies_.keep(this, "a", "name of a", store::Record{"v", store::kNever}, before);
  EXPECT_FALSE(has("a"));
  EXPECT_TRUE(has("b"));
  copies_.note_change_of_all();
  EXPECT_FALSE(has("b"));
}

TEST_F(CopiesTest, EndWithTheRecordAndWhenTheClockGoesBack) {
  keep("brief", clock_.now() + Duration(100));
  keep("a");
  pass_and_confirm(100);
  EXPECT_FALSE(has("brief"));
  pass(-3'600'000);
  EXPECT_FALSE(has("a"));
}

TEST_F(CopiesTest, ServeNoSiteWithOtherKeys) {
  keep("a");
  EXPECT_FALSE(copies_.find(&clock_, "a"));
}

TEST_F(CopiesTest, NeverProlongAnAbsence) {
  copies_.keep(this, "a", "name of a", std::nullopt, copies_.ticket());
  EXPECT_TRUE(has("a"));
  pass_and_confirm(1000);
  EXPECT_FALSE(has("a"));
}

TEST_F(CopiesTest, StayWithinTheirSize) {
  int kept = 0;
  for (int i = 0; i < 5000; ++i) keep(std::to_string(i));
  for (int i = 0; i < 5000; ++i) kept += has(std::to_string(i)) ? 1 : 0;
  EXPECT_GT(kept, 200);
  EXPECT_LE(kept, (64 << 10) / 200);
  EXPECT_TRUE(has("4999"));
}

}  // namespace pep::test
