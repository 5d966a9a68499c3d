#include "xacml/values/value.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "base/encoding.h"
#include "base/text.h"
#include "xacml/codes.h"
#include "xacml/geometry_support.h"
#include "xacml/values/calendar.h"
#include "xacml/values/names.h"
#include "xacml/values/path.h"

namespace pep::xacml {
namespace {

bool is_moment_type(Type type) { return type >= Type::time && type <= Type::day_time_duration; }
bool is_name_type(Type type) { return type >= Type::rfc822_name && type <= Type::dns_name; }

template <typename Number>
std::optional<Number> parse_signed_number(std::string_view text) {
  const std::string_view digits = text.substr(text.starts_with('+') || text.starts_with('-'));
  // from_chars would take "inf", "nan" and a second sign.
  if (digits.empty() || !(is_digit(digits[0]) || digits[0] == '.')) return std::nullopt;
  Number number{};
  const char* const end = text.data() + text.size();
  const auto parsed = std::from_chars(text[0] == '+' ? digits.data() : text.data(), end, number);
  if (parsed.ec != std::errc() || parsed.ptr != end) return std::nullopt;
  return number;
}

std::optional<double> parse_real(std::string_view text) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  if (text == "NaN") return std::numeric_limits<double>::quiet_NaN();
  if (text == "INF" || text == "+INF") return kInfinity;
  if (text == "-INF") return -kInfinity;
  return parse_signed_number<double>(text);
}

std::string format_real(double amount) {
  if (std::isnan(amount)) return "NaN";
  if (std::isinf(amount)) return amount > 0 ? "INF" : "-INF";
  const std::string text = fmt::format("{}", amount);
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

std::string upper_case_hex(std::string_view bytes) {
  std::string text = hex_encode(bytes);
  for (char& c : text) c = c >= 'a' ? static_cast<char>(c - 'a' + 'A') : c;
  return text;
}

std::optional<Value> parse_trimmed(Type type, std::string_view text, Arena& arena) {
  const auto made = [](const auto& parsed, auto make) {
    return parsed ? std::optional<Value>(make(*parsed)) : std::nullopt;
  };
  const auto moment = [&](const Moment& parsed) { return Value::moment(type, parsed); };
  const auto binary = [&](const std::string& bytes) {
    return Value::text(type, arena.copy(bytes));
  };
  const auto name = [&](const std::string& normal) {
    return Value::name(type, text, normal, arena);
  };
  switch (type) {
    case Type::boolean:
      if (text != "true" && text != "1" && text != "false" && text != "0") return std::nullopt;
      return Value::boolean(text == "true" || text == "1");
    case Type::integer:
      return made(parse_signed_number<int64_t>(text),
                  [](int64_t count) { return Value::integer(count); });
    case Type::real:
      return made(parse_real(text), [](double amount) { return Value::real(amount); });
    case Type::year_month_duration:
      return made(parse_months(text), Value::months);
    case Type::any_uri:
      return Value::text(type, text);
    case Type::hex_binary:
      return made(hex_decode(text), binary);
    case Type::base64_binary:
      return made(base64_decode(text), binary);
    case Type::rfc822_name:
      return made(normal_mail_address(text), name);
    case Type::x500_name:
      return made(normal_x500_name(text), name);
    case Type::ip_address:
      return made(normal_ip_address(text), name);
    case Type::dns_name:
      return made(normal_dns_name(text), name);
    default:
      return made(parse_moment(type, text), moment);
  }
}

uint64_t mix_bits(uint64_t bits) {
  bits = (bits ^ bits >> 32) * 0x9e3779b97f4a7c15;
  return bits ^ bits >> 29;
}

}  // namespace

Value Value::moment(Type type, const Moment& moment) {
  Value value = number(type, moment.seconds);
  value.nanoseconds_ = moment.nanoseconds;
  value.zone_ = moment.zone.value_or(kNoZone);
  return value;
}

Moment Value::moment() const {
  return {number_, nanoseconds_, zone_ == kNoZone ? std::nullopt : std::optional(zone_)};
}

// The written form lies right behind the normal one.
Value Value::name(Type type, std::string_view written, std::string_view normal, Arena& arena) {
  const std::span<char> room = arena.array<char>(normal.size() + written.size());
  std::copy(written.begin(), written.end(), std::copy(normal.begin(), normal.end(), room.begin()));
  Value value(type, room.data(), normal.size());
  value.number_ = static_cast<int64_t>(written.size());
  return value;
}

std::string_view Value::written() const {
  if (!is_name_type(type_)) return text();
  return {static_cast<const char*>(data_) + size_, static_cast<size_t>(number_)};
}

Value Value::fault(const Fault& fault, Arena& arena) {
  const Fault kept{arena.copy(fault.status), arena.copy(fault.message), fault.missing};
  return {Type::boolean, arena.make(kept), 0, Form::fault};
}

Result<Value> parse_value(Type type, std::string_view text, Arena& arena, xml::Element holder) {
  if (type == Type::string) return Value::text(type, text);
  if (type == Type::geometry) {
    PEP_ASSIGN(auto geometry, parse_geometry(text, holder));
    return Value::geometry(std::move(geometry), arena);
  }
  if (type == Type::xpath) {
    const std::string_view category = holder.trimmed_attribute("XPathCategory");
    if (category.empty()) return fail(code::bad_value, "an xpathExpression needs an XPathCategory");
    return Value::path(make_path(trim(text), category, holder, arena));
  }
  if (const std::optional<Value> value = parse_trimmed(type, trim(text), arena)) return *value;
  return fail(code::bad_value, "\"{}\" is no valid {}", printable(trim(text), 80), name_of(type));
}

std::string to_text(const Value& value) {
  if (is_moment_type(value.type())) return format_moment(value.type(), value.moment());
  switch (value.type()) {
    case Type::boolean:
      return value.boolean() ? "true" : "false";
    case Type::integer:
      return std::to_string(value.integer());
    case Type::real:
      return format_real(value.real());
    case Type::year_month_duration:
      return format_months(value.integer());
    case Type::hex_binary:
      return upper_case_hex(value.text());
    case Type::base64_binary:
      return base64_encode(value.text());
    case Type::xpath:
      return std::string(value.path().text);
    case Type::geometry:
      return geometry_text(value.geometry());
    default:
      return std::string(value.written());
  }
}

std::partial_ordering compare(const Value& a, const Value& b) {
  if (a.type() == Type::real) return a.real() <=> b.real();
  if (is_moment_type(a.type())) {
    const Moment first = a.moment();
    const Moment second = b.moment();
    return std::pair(first.utc_seconds(), first.nanoseconds) <=>
           std::pair(second.utc_seconds(), second.nanoseconds);
  }
  // The bytes of UTF-8 sort as its code points do.
  return a.type() == Type::string ? a.text() <=> b.text() : a.integer() <=> b.integer();
}

bool equal(const Value& a, const Value& b) {
  if (is_moment_type(a.type())) return std::is_eq(compare(a, b));
  switch (a.type()) {
    case Type::boolean:
    case Type::integer:
    case Type::year_month_duration:
      return a.integer() == b.integer();
    case Type::real:
      // As in XML Schema 1.0 and the conformance suite, NaN equals itself.
      return a.real() == b.real() || (std::isnan(a.real()) && std::isnan(b.real()));
    case Type::xpath:
      return a.path().text == b.path().text && a.path().category == b.path().category;
    case Type::geometry:
      return same_geometry(a.geometry(), b.geometry());
    default:
      return a.text() == b.text();
  }
}

uint64_t hash_of(const Value& value) {
  if (is_moment_type(value.type())) return mix_bits(value.moment().utc_seconds());
  switch (value.type()) {
    case Type::boolean:
    case Type::integer:
    case Type::year_month_duration:
      return mix_bits(value.integer());
    case Type::real:
      return value.real() == 0 || std::isnan(value.real()) ? 0 : mix_bits(value.integer());
    case Type::xpath:
    case Type::geometry:
      return 0;
    default:
      return std::hash<std::string_view>()(value.text());
  }
}

}  // namespace pep::xacml
