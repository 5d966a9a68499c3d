#include "xacml/attributes.h"

#include <cmath>

#include "base/text.h"
#include "xacml/geometry_support.h"
#include "xacml/values/calendar.h"

namespace pep::xacml {
namespace {

bool is_point_in_time(Type type) { return type >= Type::time && type <= Type::date_time; }

}  // namespace

void Bag::add_text(std::string_view text) {
  if (key_.type == Type::string) return add(Value::text(Type::string, text));
  if (is_point_in_time(key_.type)) {
    if (const std::optional<Moment> moment = parse_loose_moment(key_.type, trim(text))) {
      return add(Value::moment(key_.type, *moment));
    }
  }
  add_literal(text, {});
  // NaN is neither above nor below any limit, so it would pass them all.
  if (key_.type == Type::real && !fault_ && !std::isfinite(members_.items().back().real())) {
    fail(fmt::format("\"{}\" is no number", trim(text)), status::kSyntaxError);
  }
}

void Bag::add_caseless(std::string_view text) {
  if (key_.type != Type::string) return add_copy(text);
  add(Value::caseless(arena_.copy(text)));
}

void Bag::add_time(Time time) {
  if (!is_point_in_time(key_.type)) return add_copy(format_time(time));
  add(Value::moment(key_.type, moment_at(key_.type, time)));
}

void Bag::add_geometry(std::shared_ptr<const geo::Geometry> geometry) {
  if (key_.type != Type::geometry) return add_copy(geometry_text(*geometry));
  add(Value::geometry(std::move(geometry), arena_));
}

void Bag::add_literal(std::string_view text, xml::Element holder) {
  if (fault_) return;
  const Result<Value> value = parse_value(key_.type, text, arena_, holder);
  if (!value) return fail(value.error().reason, status::kSyntaxError);
  add(*value);
}

void Bag::fail(std::string_view reason, std::string_view code) {
  if (!fault_)
    fault_ = Value::fault({code, fmt::format("{}: {}", to_text(key_.term), reason)}, arena_);
}

}  // namespace pep::xacml
