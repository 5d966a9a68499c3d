// The parts of the audit log and the metrics that need no server.

#include <sys/wait.h>
#include <unistd.h>

#include "gate/operations/audit_file.h"
#include "gate/operations/audit_line.h"
#include "gate/operations/counters.h"
#include "gate/operations/exposition.h"
#include "support/doubles.h"
#include "support/files.h"
#include "support/results.h"

namespace pep::test {

namespace operations = gate::operations;

TEST(AuditLine, KeepsAnyTextInOneJsonString) {
  const std::pair<std::string, std::string> cases[] = {{"Zoë 李", "Zoë 李"},
                                                       {"a\"\\\n", R"(a\"\\\u000a)"},
                                                       {"\xff\xe2\x80\xa8", R"(\ufffd\u2028)"},
                                                       {"12345678901李", "12345678901..."},
                                                       {"1234567\n", "1234567..."}};
  for (const auto& [value, expected] : cases) {
    operations::AuditLine line(Time(Duration(1007)), "login");
    EXPECT_EQ(line.text("user", value, 12).text("rule", "").number("status", 403).finish(),
              R"({"format":1,"time":"1970-01-01T00:00:01.007Z","event":"login","user":")" +
                  expected + "\",\"status\":403}\n");
  }
}

class AuditFileTest : public ::testing::Test {
 protected:
  Result<std::unique_ptr<operations::AuditFile>> open(const std::string& path) {
    return operations::AuditFile::open(path, {geteuid(), getegid()}, log_);
  }

  ScratchDir dir_;
  RecordingLog log_;
  std::string path_ = dir_.path() + "/audit";
};

TEST_F(AuditFileTest, FollowsARenameAtOnce) {
  const auto file = must(open(path_));
  EXPECT_TRUE(file->append("one\n"));
  ASSERT_EQ(rename(path_.c_str(), (path_ + ".1").c_str()), 0);
  EXPECT_TRUE(file->append("two\n"));
  EXPECT_EQ(must(read_file(path_ + ".1")), "one\n");
  EXPECT_EQ(must(read_file(path_)), "two\n");
}

TEST_F(AuditFileTest, FollowsNoLinkAndKeepsTheOldFileMeanwhile) {
  const auto file = must(open(path_));
  const std::string other = dir_.write("other", "");
  ASSERT_EQ(rename(path_.c_str(), (path_ + ".1").c_str()), 0);
  ASSERT_EQ(symlink(other.c_str(), path_.c_str()), 0);
  EXPECT_TRUE(file->append("one\n"));
  EXPECT_EQ(must(read_file(path_ + ".1")), "one\n");
  EXPECT_TRUE(log_.mentions("lines go to the old file"));
  EXPECT_TRUE(refused(open(path_), code::bad_configuration, "symbolic link"));
}

TEST_F(AuditFileTest, SaysOnceThatLinesAreLost) {
  const auto file = must(open("/dev/full"));
  EXPECT_FALSE(file->append("one\n"));
  const std::string said = log_.text();
  EXPECT_FALSE(file->append("two\n"));
  EXPECT_TRUE(log_.mentions("are being lost"));
  EXPECT_EQ(log_.text(), said);
}

TEST(Counters, SumOverProcesses) {
  operations::Counters& counters = *must(operations::Counters::shared());
  const uint64_t before = counters.total(operations::Count::logout);
  const auto times_before = counters.histogram(operations::Work::endpoint);
  const pid_t child = fork();
  for (int i = 0; i < 10'000; ++i) counters.add(operations::Count::logout);
  counters.add(operations::Work::endpoint, std::chrono::microseconds(child == 0 ? 5 : 6));
  if (child == 0) _exit(0);
  waitpid(child, nullptr, 0);

  EXPECT_EQ(counters.total(operations::Count::logout) - before, 20'000U);
  const auto times = counters.histogram(operations::Work::endpoint);
  EXPECT_EQ(times.buckets[0] - times_before.buckets[0], 1U);
  EXPECT_EQ(times.buckets[1] - times_before.buckets[1], 1U);
  EXPECT_EQ(times.nanoseconds - times_before.nanoseconds, 11'000U);
}

TEST(Exposition, EscapesLabelsAndDropsARepeatedSeries) {
  operations::Exposition out;
  out.family("up", "gauge", "Help.");
  out.sample({{"a", "x\"\\"}, {"b", "y"}}, 1);
  out.sample({{"a", "x\"\\"}, {"b", "y"}}, 2);
  EXPECT_EQ(out.finish(),
            "# HELP saml_pep_up Help.\n# TYPE saml_pep_up gauge\n"
            "saml_pep_up{a=\"x\\\"\\\\\",b=\"y\"} 1\n");
}

}  // namespace pep::test
