// XACML 3.0 A.3.3 and A.3.9.

#include <charconv>
#include <cmath>

#include "base/charset.h"
#include "base/text.h"
#include "xacml/functions/tables.h"
#include "xacml/values/calendar.h"
#include "xacml/values/names.h"

namespace pep::xacml {
namespace {

Value string_result(const Call& call, std::string_view text) {
  return Value::text(call.function.result.type, call.arena.copy(text));
}

Value trim_string(const Call& call) { return Value::text(Type::string, trim(call[0].text())); }
Value lower_string(const Call& call) { return string_result(call, lower_case(call[0].text())); }

Value are_equal_in_any_case(const Call& call) {
  return Value::boolean(lower_case(call[0].text()) == lower_case(call[1].text()));
}

Value concatenate_strings(const Call& call) {
  constexpr size_t kLongest = size_t{1} << 20;
  std::string whole;
  for (const Value& part : call.arguments) {
    whole += part.text();
    if (whole.size() > kLongest) return call.fail("the result is longer than 1 MB");
  }
  return string_result(call, whole);
}

/// Puts `test` to the second argument, the whole, and the first, the part.
template <typename Test>
Value test_part(const Call& call, Test test) {
  if (!call[1].is_caseless()) return Value::boolean(test(call[1].text(), call[0].text()));
  return Value::boolean(test(to_lower(call[1].text()), to_lower(call[0].text())));
}

Value has_start(const Call& call) {
  return test_part(call, [](std::string_view a, std::string_view b) { return a.starts_with(b); });
}
Value has_end(const Call& call) {
  return test_part(call, [](std::string_view a, std::string_view b) { return a.ends_with(b); });
}
Value has_part(const Call& call) {
  return test_part(call, [](std::string_view a, std::string_view b) { return contains(a, b); });
}

/// Where the character at `position` begins; the end of the text is a position too.
std::optional<size_t> offset_of_character(std::string_view text, int64_t position) {
  size_t offset = 0;
  for (; position > 0 && offset < text.size(); --position) {
    offset += next_character(text.substr(offset)).size;
  }
  return position == 0 ? std::optional(offset) : std::nullopt;
}

Value take_substring(const Call& call) {
  const std::string_view text = call[0].text();
  const std::optional<size_t> begin = offset_of_character(text, call[1].integer());
  const std::optional<size_t> end =
      call[2].integer() == -1 ? text.size() : offset_of_character(text, call[2].integer());
  if (!begin || !end || *begin > *end) {
    return call.fail(fmt::format("the positions {} to {} are not within the text",
                                 call[1].integer(), call[2].integer()));
  }
  return Value::text(Type::string, text.substr(*begin, *end - *begin));
}

Value convert_from_string(const Call& call) {
  const Result<Value> value = parse_value(call.function.result.type, call[0].text(), call.arena);
  return value ? *value : call.fail(value.error().reason, status::kSyntaxError);
}

/// One digit before the point, and no more after it than are needed: 2.75E1.
std::string canonical_real(double amount) {
  char buffer[32];
  const char* const end =
      std::to_chars(buffer, buffer + sizeof buffer, amount, std::chars_format::scientific).ptr;
  std::string_view exponent(buffer, end);
  const std::string_view mantissa = take_until(exponent, 'e');
  return fmt::format("{}{}E{}{}", mantissa, contains(mantissa, ".") ? "" : ".0",
                     exponent[0] == '-' ? "-" : "", parse_integer(exponent.substr(1)).value_or(0));
}

Value convert_to_string(const Call& call) {
  const Value& value = call[0];
  if (value.type() == Type::real && std::isfinite(value.real())) {
    return string_result(call, canonical_real(value.real()));
  }
  if ((value.type() == Type::time || value.type() == Type::date_time) && value.moment().zone) {
    const Moment in_utc{value.moment().utc_seconds(), value.moment().nanoseconds, 0};
    return string_result(call, format_moment(value.type(), in_utc));
  }
  return string_result(call, to_text(value));
}

void add_conversions(FunctionTable& table) {
  for (auto type = Type::boolean; type <= Type::dns_name; type = Type(static_cast<int>(type) + 1)) {
    if (type == Type::hex_binary || type == Type::base64_binary) continue;
    const std::string name(name_of(type));
    table.push_back({standard_function(3, name + "-from-string"),
                     one(type),
                     {one(Type::string)},
                     convert_from_string});
    table.push_back({standard_function(3, "string-from-" + name),
                     one(Type::string),
                     {one(type)},
                     convert_to_string});
  }
}

}  // namespace

void add_string_functions(FunctionTable& table) {
  using Role = Function::Role;
  const Shape text = one(Type::string);
  const Shape uri = one(Type::any_uri);
  const Shape truth = one(Type::boolean);
  const Shape position = one(Type::integer);
  const auto add = [&](int version, Function function) {
    function.id = standard_function(version, function.id);
    table.push_back(std::move(function));
  };
  add(1, {"string-normalize-space", text, {text}, trim_string});
  add(1, {"string-normalize-to-lower-case", text, {text}, lower_string});
  add(3, {"string-equal-ignore-case", truth, {text, text}, are_equal_in_any_case});
  add(2, {"string-concatenate", text, {text, text}, concatenate_strings, text});
  // XACML 2.0 spells this name in both ways.
  add(2, {"uri-string-concatenate", uri, {uri, text}, concatenate_strings, text});
  add(2, {"url-string-concatenate", uri, {uri, text}, concatenate_strings, text});
  for (const Shape whole : {text, uri}) {
    const std::string name(name_of(whole.type));
    add(3, {name + "-starts-with", truth, {text, whole}, has_start, {}, Role::starts_with});
    add(3, {name + "-ends-with", truth, {text, whole}, has_end, {}, Role::ends_with});
    add(3, {name + "-contains", truth, {text, whole}, has_part});
    add(3, {name + "-substring", text, {whole, position, position}, take_substring});
  }
  add_conversions(table);
}

}  // namespace pep::xacml
