#include "base/record.h"

namespace pep {

RecordWriter& RecordWriter::number(uint64_t value) {
  for (; value >= 0x80; value >>= 7) bytes_ += static_cast<char>(value | 0x80);
  bytes_ += static_cast<char>(value);
  return *this;
}

RecordWriter& RecordWriter::text(std::string_view value) {
  number(value.size());
  bytes_ += value;
  return *this;
}

RecordWriter& RecordWriter::time(Time value) {
  return number(static_cast<uint64_t>(value.time_since_epoch().count()));
}

Result<RecordReader> RecordReader::open(std::string_view bytes, std::string_view kind,
                                        uint64_t newest) {
  RecordReader reader(bytes, kind);
  reader.version_ = reader.number();
  if (reader.version_ == 0 || reader.version_ > newest) {
    return fail(code::damaged_record, "a {} record has format {}; this release reads up to {}",
                kind, reader.version_, newest);
  }
  return reader;
}

uint64_t RecordReader::number() {
  uint64_t value = 0;
  for (unsigned shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
    const auto byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    value |= uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return value;
  }
  damaged_ = true;
  return 0;
}

size_t RecordReader::count() {
  const uint64_t value = number();
  if (value <= rest_.size()) return value;
  damaged_ = true;
  return 0;
}

std::string_view RecordReader::text() {
  const size_t size = count();
  const std::string_view value = rest_.substr(0, size);
  rest_.remove_prefix(size);
  return value;
}

Time RecordReader::time() { return Time(Duration(static_cast<int64_t>(number()))); }

Result<void> RecordReader::finish() const {
  if (damaged_ || !rest_.empty())
    return fail(code::damaged_record, "a {} record is damaged", kind_);
  return {};
}

}  // namespace pep
