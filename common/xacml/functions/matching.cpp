// XACML 3.0 A.3.13 and A.3.14.

#include <algorithm>

#include "base/text.h"
#include "xacml/functions/schema_pattern.h"
#include "xacml/functions/tables.h"
#include "xacml/functions/workspace.h"
#include "xacml/values/names.h"

namespace pep::xacml {
namespace {

Result<const void*> prepare_pattern(const Value& expression, Arena& arena) {
  PEP_ASSIGN(SchemaPattern pattern, SchemaPattern::compile(expression.text()));
  return arena.keep(std::make_shared<SchemaPattern>(std::move(pattern)));
}

Value find_pattern(const SchemaPattern& pattern, const Value& value) {
  return Value::boolean(value.is_caseless() ? pattern.is_found_in_any_case(value.text())
                                            : pattern.is_found_in(value.written()));
}

Value matches_schema_pattern(const Call& call) {
  if (call.prepared != nullptr) {
    return find_pattern(*static_cast<const SchemaPattern*>(call.prepared), call[1]);
  }
  constexpr size_t kStepsPerByte = 200;
  if (!call.workspace.spend(kStepsPerByte * (call[0].text().size() + 1))) {
    return call.workspace.exhaustion();
  }
  const Result<SchemaPattern> pattern = SchemaPattern::compile(call[0].text());
  if (!pattern) return call.fail(pattern.error().reason);
  return find_pattern(*pattern, call[1]);
}

Value matches_x500_name(const Call& call) {
  const std::string_view end = call[0].text();
  const std::string_view name = call[1].text();
  return Value::boolean(name == end ||
                        (name.ends_with(end) && name[name.size() - end.size() - 1] == ','));
}

Value matches_mail_address(const Call& call) {
  const std::string_view pattern = call[0].text();
  const std::string_view address = call[1].text();
  if (contains(pattern, "@")) return Value::boolean(normal_mail_address(pattern) == address);
  const std::string wanted = to_lower(pattern);
  const std::string_view domain = address.substr(address.rfind('@') + 1);
  if (!wanted.starts_with('.')) return Value::boolean(domain == wanted);
  return Value::boolean(domain.ends_with(wanted) || domain == wanted.substr(1));
}

}  // namespace

void add_matching_functions(FunctionTable& table) {
  const Shape truth = one(Type::boolean);
  const Shape text = one(Type::string);
  for (const Type type : {Type::string, Type::any_uri, Type::ip_address, Type::dns_name,
                          Type::rfc822_name, Type::x500_name}) {
    // An index would see the normal form of a name, and the pattern sees the written one.
    const bool is_name = type != Type::string && type != Type::any_uri;
    table.push_back(
        {.id = standard_function(type == Type::string ? 1 : 2, name_of(type)) + "-regexp-match",
         .result = truth,
         .parameters = {text, one(type)},
         .run = matches_schema_pattern,
         .role = is_name ? Function::Role::plain : Function::Role::matches_pattern,
         .prepare = prepare_pattern});
  }
  // The name in XACML 1.0, which policies that were carried over still have.
  Function renamed =
      *std::ranges::find(table, standard_function(1, "string-regexp-match"), &Function::id);
  renamed.id = standard_function(1, "regexp-string-match");
  table.push_back(std::move(renamed));

  const Shape x500 = one(Type::x500_name);
  const Shape mail = one(Type::rfc822_name);
  table.push_back({standard_function(1, "x500Name-match"), truth, {x500, x500}, matches_x500_name});
  table.push_back(
      {standard_function(1, "rfc822Name-match"), truth, {text, mail}, matches_mail_address});
}

}  // namespace pep::xacml
