// The store's contract, against a real redis-server on a socket in a scratch folder.

#include "store/redis_store.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "base/text.h"
#include "store/redis/connection.h"
#include "support/doubles.h"
#include "support/files.h"
#include "support/keys.h"
#include "support/results.h"

namespace pep::test {

class RedisStoreTest : public ::testing::Test {
 protected:
  using Change = store::Change;
  using Kind = store::Change::Kind;
  using Store = std::unique_ptr<store::Store>;

  void SetUp() override {
    std::signal(SIGPIPE, SIG_IGN);
    std::string program = "redis-server";
    std::string file = dir_.write(
        "conf", fmt::format("port 0\nunixsocket {0}/socket\ndir {0}\nlogfile log\nsave \"\"\n",
                            dir_.path()));
    char* arguments[] = {program.data(), file.data(), nullptr};
    ASSERT_EQ(posix_spawnp(&server_, arguments[0], nullptr, nullptr, arguments, environ), 0);
    ASSERT_TRUE(eventually([&] { return connect().has_value(); }));
    store_ = open({"a"});
  }

  void TearDown() override {
    store_.reset();
    if (server_ <= 0) return;
    kill(server_, SIGKILL);
    waitpid(server_, nullptr, 0);
  }

  static bool eventually(const std::function<bool()>& condition) {
    for (int i = 0; i < 3000; ++i) {
      if (condition()) return true;
      std::this_thread::sleep_for(Duration(10));
    }
    return false;
  }

  Result<store::redis::Connection> connect() const {
    return store::redis::Connection::open({dir_.path() + "/socket"}, kPatience);
  }
  store::redis::Reply ask(const store::redis::Command& command) const {
    return must(must(connect()).demand(command));
  }
  std::string only_name(const std::string& pattern) const {
    return ask({"KEYS", pattern}).items.at(0).text;
  }

  /// Another machine, with the keys of these names.
  Store open(std::initializer_list<const char*> names) {
    std::vector<crypto::PrivateKey> keys;
    for (const char* name : names) keys.push_back(ec_key(name).key);
    store::redis::Options options{.nodes = {{dir_.path() + "/socket"}}, .timeout = kPatience};
    return store::Redis(std::move(options), clock_, log_).open(keys);
  }

  Time in(int seconds) const { return clock_.now() + Duration(seconds * 1000); }
  static bool commit(const Store& store, const Change& change) {
    return must(store->commit_one(change));
  }
  static std::string value_of(const Store& store, std::string_view key) {
    return must(store->find(key)).value_or(store::Record{"absent"}).value;
  }

  static constexpr Duration kPatience{30'000};
  ScratchDir dir_;
  ManualClock clock_;
  RecordingLog log_;
  pid_t server_ = 0;
  Store store_;
};

TEST_F(RedisStoreTest, KeepsARecordOfAnySizeUntilItExpires) {
  const std::string large(3 << 20, '\0');
  commit(store_, {Kind::put, "form:a", large, in(100)});
  EXPECT_EQ(value_of(open({"a"}), "form:a"), large);
  EXPECT_EQ(value_of(open({"b"}), "form:a"), "absent");
  EXPECT_GT(ask({"TTL", only_name("*:form:*")}).number, 0);
  clock_.advance(Duration(100'000));
  EXPECT_EQ(value_of(store_, "form:a"), "absent");
  EXPECT_TRUE(commit(store_, {Kind::insert, "form:a", "again", in(100)}));
}

TEST_F(RedisStoreTest, LetsOneOfManyInsertAKeyAndOneTakeIt) {
  for (const Kind kind : {Kind::insert, Kind::take}) {
    std::atomic<int> winners = 0;
    {
      std::vector<std::jthread> threads(8);
      for (auto& thread : threads) {
        thread = std::jthread([&] { winners += commit(store_, {kind, "once", "", in(100)}); });
      }
    }
    EXPECT_EQ(winners, 1);
  }
}

TEST_F(RedisStoreTest, MakesNoChangeWhenOneDoesNotHold) {
  commit(store_, {Kind::put, "taken", "old", in(100)});
  for (const Change& failing :
       {Change{Kind::insert, "taken"}, Change{Kind::take, "missing"}, Change{Kind::insert, "b"},
        Change{Kind::replace, "taken", "new", in(100), "other"}}) {
    const Change changes[] = {{Kind::put, "b", "1", in(100)}, failing};
    EXPECT_FALSE(must(store_->commit(changes)));
    EXPECT_EQ(value_of(store_, "b"), "absent");
  }
  EXPECT_TRUE(commit(store_, {Kind::replace, "taken", "new", in(100), "old"}));
  EXPECT_EQ(value_of(store_, "taken"), "new");
}

TEST_F(RedisStoreTest, ExtendsALiveRecordButNotAnErasedOne) {
  commit(store_, {Kind::put, "kept", "1", in(100)});
  commit(store_, {Kind::put, "erased", "1", in(100)});
  commit(store_, {Kind::erase, "erased"});
  store_->extend("kept", in(1000));
  store_->extend("erased", in(1000));
  store_ = open({"a"});
  clock_.advance(Duration(500'000));
  EXPECT_EQ(value_of(store_, "kept"), "1");
  EXPECT_EQ(value_of(store_, "erased"), "absent");
}

TEST_F(RedisStoreTest, ListsLiveMembersAndScansOneKind) {
  std::vector<Change> changes{
      {Kind::join, "of:g", "a", in(100)},  {Kind::join, "of:g", "a", in(200)},
      {Kind::join, "of:g", "b", in(1)},    {Kind::join, "of:h", "c", in(100)},
      {Kind::put, "other:1", "", in(100)}, {Kind::put, "session:brief", "", in(1)}};
  for (int i = 0; i < 1500; ++i) {
    changes.push_back({Kind::put, fmt::format("session:{}", i), "", in(100)});
  }
  must(store_->commit(changes));
  clock_.advance(Duration(5000));
  EXPECT_EQ(must(store_->members("of:g")), std::vector<std::string>{"a"});
  int visited = 0;
  must(store_->scan("session:", [&](std::string_view, const store::Record&) { ++visited; }));
  EXPECT_EQ(visited, 1500);
}

TEST_F(RedisStoreTest, MachinesAgreeHalfwayThroughAKeyRollover) {
  const Store behind = open({"a", "b"});
  const Store ahead = open({"b", "a"});
  commit(store_, {Kind::put, "old", "1", in(100)});
  commit(store_, {Kind::join, "g", "old", in(100)});
  commit(ahead, {Kind::join, "g", "new", in(100)});
  EXPECT_EQ(value_of(ahead, "old"), "1");
  EXPECT_EQ(must(behind->members("g")), (std::vector<std::string>{"new", "old"}));

  EXPECT_TRUE(commit(ahead, {Kind::insert, "replay", "", in(100)}));
  EXPECT_FALSE(commit(behind, {Kind::insert, "replay", "", in(100)}));
  commit(ahead, {Kind::put, "old", "2", in(50)});
  EXPECT_EQ(value_of(behind, "old"), "2");
  commit(behind, {Kind::erase, "old"});
  EXPECT_EQ(value_of(ahead, "old"), "absent");
}

TEST_F(RedisStoreTest, OnlyLastingRecordsMoveToTheNewKey) {
  commit(store_, {Kind::put, "lasting", "1", store::kNever});
  commit(store_, {Kind::put, "session", "1", in(100)});
  {
    const Store both = open({"b", "a", "b"});
    EXPECT_EQ(value_of(both, "lasting") + value_of(both, "session"), "11");
    both->extend("session", in(200));
  }
  const Store after = open({"b"});
  EXPECT_EQ(value_of(after, "lasting"), "1");
  EXPECT_EQ(value_of(after, "session"), "absent");
}

TEST_F(RedisStoreTest, AMovedRecordIsAbsentYetCannotBeInsertedOver) {
  commit(store_, {Kind::put, "admin:1", "root", in(100)});
  commit(store_, {Kind::put, "guest:1", "nobody", in(100)});
  ask({"COPY", only_name("*:admin:*"), only_name("*:guest:*"), "REPLACE"});
  EXPECT_EQ(value_of(store_, "guest:1"), "absent");
  EXPECT_TRUE(log_.mentions("damaged_record"));
  EXPECT_FALSE(commit(store_, {Kind::insert, "guest:1", "", in(100)}));
}

// The clock stands still unless it is moved, so only a report from Redis can end a copy here.
TEST_F(RedisStoreTest, ACopyIsConfirmedUntilRedisReportsAChange) {
  const auto has_copy = [&] { return store_->find_at_once("session:1").has_value(); };
  const std::function<void()> changes[] = {[&] {
                                             commit(open({"a"}), {Kind::erase, "session:1"});
                                           },
                                           [&] {
                                             ask({"DEL", only_name("*:session:*")});
                                           },
                                           [&] { ask({"FLUSHALL"}); },
                                           [&] {
                                             ask({"CLIENT", "KILL", "TYPE", "pubsub"});
                                           }};
  ASSERT_TRUE(eventually([&] { return contains(ask({"INFO", "commandstats"}).text, "eval"); }));
  for (const auto& change : changes) {
    commit(store_, {Kind::put, "session:1", "v", in(100)});
    // The report of that very write may still spoil the first copy.
    ASSERT_TRUE(eventually([&] {
      if (has_copy()) return true;
      value_of(store_, "session:1");
      clock_.advance(Duration(1500));
      std::this_thread::sleep_for(Duration(400));
      return false;
    }));
    change();
    EXPECT_TRUE(eventually([&] { return !has_copy(); }));
  }
}

}  // namespace pep::test
