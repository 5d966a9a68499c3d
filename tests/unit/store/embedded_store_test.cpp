#include "store/embedded_store.h"

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <filesystem>
#include <thread>

#include "base/encoding.h"
#include "base/file.h"
#include "store/store_folder.h"
#include "support/doubles.h"
#include "support/files.h"
#include "support/results.h"

namespace pep::test {

using store::Change;
using Kind = store::Change::Kind;

class EmbeddedStoreTest : public ::testing::Test {
 protected:
  void reopen() {
    store_.reset();
    store_ = store::open_embedded_store(dir_.path(), clock_, log_);
  }
  Time in(int seconds) const { return clock_.now() + Duration(seconds * 1000); }
  bool commit(const Change& change) { return must(store_->commit_one(change)); }
  std::string value_of(std::string_view key) {
    return must(store_->find(key)).value_or(store::Record{"absent"}).value;
  }

  ScratchDir dir_;
  ManualClock clock_;
  RecordingLog log_;
  std::unique_ptr<store::Store> store_ = store::open_embedded_store(dir_.path(), clock_, log_);
};

TEST_F(EmbeddedStoreTest, KeepsARecordOfAnySizeUntilItExpires) {
  const std::string large(3 << 20, 'x');
  commit({Kind::put, "a", large, in(10)});
  reopen();
  EXPECT_EQ(value_of("a"), large);
  clock_.advance(Duration(10'000));
  EXPECT_EQ(value_of("a"), "absent");
}

TEST_F(EmbeddedStoreTest, LetsOneOfManyInsertAKey) {
  std::atomic<int> winners = 0;
  {
    std::vector<std::jthread> threads(8);
    for (auto& thread : threads) {
      thread = std::jthread([&] { winners += commit({Kind::insert, "once", "", in(10)}); });
    }
  }
  EXPECT_EQ(winners, 1);
}

TEST_F(EmbeddedStoreTest, MakesNoChangeWhenOneDoesNotHold) {
  commit({Kind::put, "taken", "old", in(10)});
  for (const Change& failing : {Change{Kind::insert, "taken"}, Change{Kind::take, "missing"},
                                Change{Kind::replace, "taken", "new", in(10), "other"}}) {
    const Change changes[] = {{Kind::put, "b", "1", in(10)}, failing};
    EXPECT_FALSE(must(store_->commit(changes)));
    EXPECT_EQ(value_of("b"), "absent");
  }
  EXPECT_TRUE(commit({Kind::replace, "taken", "new", in(10), "old"}));
  EXPECT_EQ(value_of("taken"), "new");
}

TEST_F(EmbeddedStoreTest, ExtendsALiveRecordButNotAnErasedOne) {
  commit({Kind::put, "kept", "1", in(10)});
  commit({Kind::put, "erased", "1", in(10)});
  commit({Kind::erase, "erased"});
  store_->extend("kept", in(100));
  store_->extend("erased", in(100));
  reopen();
  clock_.advance(Duration(50'000));
  EXPECT_EQ(value_of("kept"), "1");
  EXPECT_EQ(value_of("erased"), "absent");
}

TEST_F(EmbeddedStoreTest, ListsTheLiveMembersOfOneGroup) {
  commit({Kind::join, "g", "a", in(10)});
  commit({Kind::join, "g", "b", in(1)});
  commit({Kind::join, "ga", "c", in(10)});
  clock_.advance(Duration(5000));
  EXPECT_EQ(must(store_->members("g")), std::vector<std::string>{"a"});
}

TEST_F(EmbeddedStoreTest, FailsAndSaysWhyWhenItsFileIsNoStore) {
  store_.reset();
  dir_.write("store.lmdb", std::string(20'000, 'x'));
  reopen();
  EXPECT_TRUE(refused(store_->find("a"), code::store_unavailable, "store.lmdb"));
  EXPECT_TRUE(log_.mentions("store.lmdb"));
}

TEST_F(EmbeddedStoreTest, StaysClosedAfterDamageUntilUsedMessagesHaveExpired) {
  store_.reset();
  dir_.write("store.lmdb", std::string(20'000, 'x'));
  reopen();
  clock_.advance(store::kClosedAfterDamage - Duration(2000));
  reopen();
  EXPECT_TRUE(refused(store_->find("a"), code::store_unavailable, "a new one begins at"));
  clock_.advance(Duration(2000));
  reopen();
  EXPECT_TRUE(commit({Kind::insert, "a", "", in(10)}));
}

TEST_F(EmbeddedStoreTest, FindsDamageThoughTheFirstInspectionIsStuck) {
  commit({Kind::put, "a", "annabel", in(10)});
  store_.reset();
  std::string bytes = must(read_file(dir_.path() + "/store.lmdb"));
  bytes.at(bytes.find("annabel")) = 'x';
  dir_.write("store.lmdb", bytes);

  static std::atomic<int> forks = 0;
  pthread_atfork([] { ++forks; }, nullptr,
                 [] {
                   while (forks == 1) pause();
                 });
  reopen();
  EXPECT_EQ(forks, 2);
  EXPECT_TRUE(std::filesystem::exists(dir_.path() + "/store.lmdb.damaged"));
}

TEST_F(EmbeddedStoreTest, LeavesTheLossOfALastingRecordToTheAdministrator) {
  commit({Kind::put, "rules", "deny", store::kNever});
  store_.reset();
  dir_.write("store.lmdb", std::string(20'000, 'x'));
  reopen();
  clock_.advance(store::kClosedAfterDamage * 2);
  reopen();
  EXPECT_TRUE(refused(store_->find("rules"), code::store_unavailable, "role rules"));
  std::filesystem::remove(dir_.path() + "/store.lmdb.damaged");
  reopen();
  EXPECT_EQ(value_of("rules"), "absent");
}

TEST_F(EmbeddedStoreTest, DoesNotTakeALaterFormatForDamage) {
  store_.reset();
  {
    const auto file = must(store::lmdb::open_environment(dir_.path() + "/store.lmdb", 1 << 20));
    auto transaction = must(store::lmdb::Transaction::write(file.get()));
    must(transaction.put(must(transaction.open_table("format")), "version", "2"));
    must(transaction.commit());
  }
  reopen();
  EXPECT_TRUE(refused(store_->find("a"), code::store_unavailable, "format 2"));
  EXPECT_FALSE(std::filesystem::exists(dir_.path() + "/store.lmdb.damaged"));
}

TEST(RecordFile, ReadsARecordOfFormat1AndNoChangedOne) {
  const ScratchDir dir;
  const std::string path = dir.path() + "/file";
  const std::string stored = hex_decode("000003bb2cc3d80076616c756586c09fa5").value_or("");
  {
    const auto file = must(store::lmdb::open_environment(path, 1 << 20));
    auto transaction = must(store::lmdb::Transaction::write(file.get()));
    const MDB_dbi records = must(transaction.open_table("records"));
    must(transaction.put(records, "key", stored));
    must(transaction.put(records, "moved", stored));
    must(transaction.put(records, "short", "ab"));
    must(transaction.commit());
  }
  const auto file = must(store::RecordFile::open(path, 1 << 20));
  const store::Record record = must(file.find("key", Time())).value_or(store::Record());
  EXPECT_EQ(record.value, "value");
  EXPECT_EQ(format_time(record.expires), "2100-01-01T00:00:00Z");
  EXPECT_TRUE(refused(file.find("moved", Time()), code::damaged_record));
  EXPECT_TRUE(refused(file.find("short", Time()), code::damaged_record));
}

TEST(RecordFile, GoesOnAfterAProcessDiedWithTheWriteLock) {
  const ScratchDir dir;
  const std::string path = dir.path() + "/file";
  const auto file = must(store::RecordFile::open(path, 1 << 20));
  const Change change{Kind::insert, "once", "1", store::kNever};
  const pid_t child = fork();
  if (child == 0) {
    const auto own = store::lmdb::open_environment(path, 1 << 20);
    auto transaction = store::lmdb::Transaction::write(own->get());
    if (transaction->put(*transaction->open_table("records"), "once", "half")) raise(SIGKILL);
    _exit(1);
  }
  int status = 0;
  waitpid(child, &status, 0);
  ASSERT_TRUE(WIFSIGNALED(status));
  EXPECT_TRUE(must(file.commit({&change, 1}, Time())));
}

TEST(RecordFile, SweepsOnlyWhatHasExpiredAndReusesTheSpace) {
  const ScratchDir dir;
  const auto file = must(store::RecordFile::open(dir.path() + "/file", 1 << 20));
  const auto at = [](int count) { return Time(Duration(count)); };
  const Change lasting{Kind::put, "lasting", "1", at(1000)};
  must(file.commit({&lasting, 1}, at(0)));
  // Together these are several times the size of the file.
  for (int round = 1; round <= 40; ++round) {
    const Change brief{Kind::put, std::to_string(round), std::string(100'000, 'x'), at(round)};
    must(file.commit({&brief, 1}, at(round - 1)));
    EXPECT_EQ(must(file.sweep(at(round + 1), 10)), 1U);
  }
  EXPECT_TRUE(must(file.find("lasting", at(500))));
}

TEST(RecordFile, ReportsAFullStoreAndKeepsWhatItHas) {
  const ScratchDir dir;
  const auto file = must(store::RecordFile::open(dir.path() + "/file", 1 << 20));
  const Change small{Kind::put, "small", "1", store::kNever};
  const Change huge{Kind::put, "huge", std::string(2 << 20, 'x'), store::kNever};
  must(file.commit({&small, 1}, Time()));
  EXPECT_TRUE(refused(file.commit({&huge, 1}, Time()), code::store_unavailable, "MDB_MAP_FULL"));
  EXPECT_TRUE(must(file.find("small", Time())));
}

}  // namespace pep::test
