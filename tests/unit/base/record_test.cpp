#include "base/record.h"

#include "support/results.h"

namespace pep::test {

TEST(Record, HasAFixedEncoding) {
  EXPECT_EQ(RecordWriter(1).number(300).text("ab").finish(),
            "\x01\xac\x02\x02"
            "ab");
}

TEST(Record, ReadsBackWhatWasWritten) {
  const Time time(Duration(1'800'000'000'123));
  const std::string bytes = RecordWriter(2).number(UINT64_MAX).text("é").time(time).finish();
  RecordReader reader = must(RecordReader::open(bytes, "test", 2));
  EXPECT_EQ(reader.version(), 2U);
  EXPECT_EQ(reader.number(), UINT64_MAX);
  EXPECT_EQ(reader.text(), "é");
  EXPECT_EQ(reader.time(), time);
  EXPECT_TRUE(reader.finish());
}

TEST(Record, RefusesALaterFormat) {
  EXPECT_TRUE(refused(RecordReader::open(RecordWriter(3).finish(), "test", 2), code::damaged_record,
                      "format 3"));
}

TEST(Record, RefusesEveryShortenedOrLengthenedRecord) {
  const std::string whole = RecordWriter(1).text("hello").number(1 << 20).finish() + "x";
  for (size_t size = 1; size <= whole.size(); ++size) {
    RecordReader reader = must(RecordReader::open({whole.data(), size}, "test", 1));
    reader.text();
    reader.number();
    EXPECT_EQ(reader.finish().has_value(), size == whole.size() - 1) << size;
  }
}

}  // namespace pep::test
