#pragma once

#include <bit>
#include <compare>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/result.h"
#include "xacml/values/arena.h"
#include "xacml/values/type.h"
#include "xml/element.h"

namespace pep::geo {
class Geometry;
}

namespace pep::xacml {

struct AttributeKey;
struct Path;

namespace status {
inline constexpr std::string_view kOk = "urn:oasis:names:tc:xacml:1.0:status:ok";
inline constexpr std::string_view kMissingAttribute =
    "urn:oasis:names:tc:xacml:1.0:status:missing-attribute";
inline constexpr std::string_view kSyntaxError = "urn:oasis:names:tc:xacml:1.0:status:syntax-error";
inline constexpr std::string_view kProcessingError =
    "urn:oasis:names:tc:xacml:1.0:status:processing-error";
}  // namespace status

/// Why an expression is Indeterminate.
struct Fault {
  std::string_view status;
  std::string_view message;
  const AttributeKey* missing = nullptr;
};

/// A time, date, dateTime or dayTimeDuration.
struct Moment {
  /// On the value's own clock: since 1970, for a time since midnight.
  int64_t seconds = 0;
  /// Never negative.
  int32_t nanoseconds = 0;
  /// Minutes east of Greenwich. Without a zone a value is compared as UTC.
  std::optional<int16_t> zone;

  int64_t utc_seconds() const { return seconds - int64_t{60} * zone.value_or(0); }
};

/// What an expression gives: one typed value, a bag of them, or a fault. It owns nothing: text and
/// objects belong to an Arena or to the request. Each accessor is for its own types only.
class Value {
 public:
  Value() = default;

  static Value boolean(bool truth) { return number(Type::boolean, truth ? 1 : 0); }
  static Value integer(int64_t count) { return number(Type::integer, count); }
  static Value real(double amount) { return number(Type::real, std::bit_cast<int64_t>(amount)); }
  static Value months(int64_t count) { return number(Type::year_month_duration, count); }
  static Value moment(Type type, const Moment& moment);
  /// A string, a URI, or the bytes of a binary type. `text` is not copied.
  static Value text(Type type, std::string_view text) { return {type, text.data(), text.size()}; }
  /// A string whose ASCII letters meet a pattern, or a part of a text, in either case.
  static Value caseless(std::string_view text) {
    Value value(Type::string, text.data(), text.size());
    value.number_ = 1;
    return value;
  }
  /// An X.500 name, a mail address, an IP address or a host: as written, and in the form that is
  /// compared.
  static Value name(Type type, std::string_view written, std::string_view normal, Arena& arena);
  static Value path(const Path& path) { return {Type::xpath, &path, 0}; }
  static Value geometry(std::shared_ptr<const geo::Geometry> geometry, Arena& arena) {
    return {Type::geometry, arena.keep(std::move(geometry)), 0};
  }
  /// `members` is not copied.
  static Value bag(Type type, std::span<const Value> members) {
    return {type, members.data(), members.size(), Form::bag};
  }
  static Value fault(const Fault& fault, Arena& arena);

  Type type() const { return type_; }
  bool is_bag() const { return form_ == Form::bag; }
  bool is_fault() const { return form_ == Form::fault; }
  bool is_caseless() const { return type_ == Type::string && number_ != 0; }

  bool boolean() const { return number_ != 0; }
  /// Also the months of a yearMonthDuration.
  int64_t integer() const { return number_; }
  double real() const { return std::bit_cast<double>(number_); }
  Moment moment() const;
  /// For a name, its compared form.
  std::string_view text() const { return {static_cast<const char*>(data_), size_}; }
  /// For a name, its written form; otherwise text().
  std::string_view written() const;
  const Path& path() const { return *static_cast<const Path*>(data_); }
  const geo::Geometry& geometry() const { return *static_cast<const geo::Geometry*>(data_); }
  std::span<const Value> members() const { return {static_cast<const Value*>(data_), size_}; }
  /// The members of a bag, or else this one value.
  std::span<const Value> each() const& { return is_bag() ? members() : std::span(this, 1); }
  const Fault& fault() const { return *static_cast<const Fault*>(data_); }

 private:
  enum class Form : uint8_t { single, bag, fault };
  static constexpr int16_t kNoZone = INT16_MIN;

  Value(Type type, const void* data, size_t size, Form form = Form::single)
      : type_(type), form_(form), data_(data), size_(size) {}
  static Value number(Type type, int64_t number) {
    Value value(type, nullptr, 0);
    value.number_ = number;
    return value;
  }

  Type type_ = Type::string;
  Form form_ = Form::single;
  int16_t zone_ = kNoZone;
  int32_t nanoseconds_ = 0;
  int64_t number_ = 0;
  const void* data_ = nullptr;
  size_t size_ = 0;
};

/// Reads the lexical form of `type`. The value may point into `text`. `holder` is the element that
/// the text came from, if any: paths and geometries take more from it.
Result<Value> parse_value(Type type, std::string_view text, Arena& arena, xml::Element holder = {});

/// The lexical form of a single value.
std::string to_text(const Value& value);

/// The standard's equality of two single values of one type.
bool equal(const Value& a, const Value& b);
/// For strings, numbers, dates and times.
std::partial_ordering compare(const Value& a, const Value& b);
/// Equal values have equal hashes.
uint64_t hash_of(const Value& value);

}  // namespace pep::xacml
