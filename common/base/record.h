#pragma once

// The encoding of all that we store or seal: a format version, then fields in an order that the
// version fixes. A number is unsigned LEB128; text is its length and its bytes; a time is the
// milliseconds since 1970, as a number.

#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.h"
#include "base/time.h"

namespace pep {

class RecordWriter {
 public:
  explicit RecordWriter(uint64_t version) { number(version); }

  RecordWriter& number(uint64_t value);
  RecordWriter& text(std::string_view value);
  RecordWriter& time(Time value);

  std::string finish() { return std::move(bytes_); }

 private:
  std::string bytes_;
};

/// Reading past the end gives zeros and empty text, and finish() reports it.
class RecordReader {
 public:
  /// Refuses a record whose version is not from 1 to `newest`. `kind` names it in errors.
  static Result<RecordReader> open(std::string_view bytes, std::string_view kind, uint64_t newest);

  uint64_t version() const { return version_; }
  uint64_t number();
  /// The length of a list. It is never more than the bytes left, so a loop over it is bounded.
  size_t count();
  /// A view into the record.
  std::string_view text();
  Time time();

  /// Fails unless the record was read exactly to its end.
  Result<void> finish() const;

 private:
  RecordReader(std::string_view bytes, std::string_view kind) : rest_(bytes), kind_(kind) {}

  std::string_view rest_;
  std::string_view kind_;
  uint64_t version_ = 0;
  bool damaged_ = false;
};

}  // namespace pep
