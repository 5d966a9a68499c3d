// XACML 3.0 A.3.2 and A.3.4. Integers have 64 bits, and an overflow is Indeterminate.

#include <cmath>

#include "xacml/functions/tables.h"

namespace pep::xacml {
namespace {

constexpr std::string_view kOverflow = "the result does not fit 64 bits";
constexpr std::string_view kZeroDivisor = "the divisor is zero";

template <typename Overflows>
Value fold_integers(const Call& call, Overflows overflows) {
  int64_t result = call[0].integer();
  for (const Value& next : call.arguments.subspan(1)) {
    if (overflows(result, next.integer())) return call.fail(kOverflow);
  }
  return Value::integer(result);
}

Value add_integers(const Call& call) {
  return fold_integers(call,
                       [](int64_t& a, int64_t b) { return __builtin_add_overflow(a, b, &a); });
}

Value subtract_integers(const Call& call) {
  return fold_integers(call,
                       [](int64_t& a, int64_t b) { return __builtin_sub_overflow(a, b, &a); });
}

Value multiply_integers(const Call& call) {
  return fold_integers(call,
                       [](int64_t& a, int64_t b) { return __builtin_mul_overflow(a, b, &a); });
}

Value divide_integers(const Call& call) {
  if (call[1].integer() == 0) return call.fail(kZeroDivisor);
  if (call[0].integer() == INT64_MIN && call[1].integer() == -1) return call.fail(kOverflow);
  return Value::integer(call[0].integer() / call[1].integer());
}

Value integer_remainder(const Call& call) {
  if (call[1].integer() == 0) return call.fail(kZeroDivisor);
  return Value::integer(call[1].integer() == -1 ? 0 : call[0].integer() % call[1].integer());
}

Value integer_magnitude(const Call& call) {
  if (call[0].integer() == INT64_MIN) return call.fail(kOverflow);
  return Value::integer(std::abs(call[0].integer()));
}

Value add_reals(const Call& call) {
  double sum = call[0].real();
  for (const Value& next : call.arguments.subspan(1)) sum += next.real();
  return Value::real(sum);
}

Value multiply_reals(const Call& call) {
  double product = 1;
  for (const Value& next : call.arguments) product *= next.real();
  return Value::real(product);
}

Value subtract_reals(const Call& call) { return Value::real(call[0].real() - call[1].real()); }

Value divide_reals(const Call& call) {
  if (call[1].real() == 0) return call.fail(kZeroDivisor);
  return Value::real(call[0].real() / call[1].real());
}

Value real_magnitude(const Call& call) { return Value::real(std::fabs(call[0].real())); }
// Section 7.5: a half goes to the even neighbour.
Value round_real(const Call& call) { return Value::real(std::nearbyint(call[0].real())); }
Value floor_real(const Call& call) { return Value::real(std::floor(call[0].real())); }

Value real_to_integer(const Call& call) {
  const double amount = call[0].real();
  if (!(amount >= -0x1p63 && amount < 0x1p63)) return call.fail(kOverflow);
  return Value::integer(static_cast<int64_t>(amount));
}

Value integer_to_real(const Call& call) {
  return Value::real(static_cast<double>(call[0].integer()));
}

}  // namespace

void add_number_functions(FunctionTable& table) {
  const Shape integer = one(Type::integer);
  const Shape real = one(Type::real);
  const Function functions[] = {
      {"integer-add", integer, {integer, integer}, add_integers, integer},
      {"integer-subtract", integer, {integer, integer}, subtract_integers},
      {"integer-multiply", integer, {integer, integer}, multiply_integers, integer},
      {"integer-divide", integer, {integer, integer}, divide_integers},
      {"integer-mod", integer, {integer, integer}, integer_remainder},
      {"integer-abs", integer, {integer}, integer_magnitude},
      {"double-add", real, {real, real}, add_reals, real},
      {"double-subtract", real, {real, real}, subtract_reals},
      {"double-multiply", real, {real, real}, multiply_reals, real},
      {"double-divide", real, {real, real}, divide_reals},
      {"double-abs", real, {real}, real_magnitude},
      {"round", real, {real}, round_real},
      {"floor", real, {real}, floor_real},
      {"double-to-integer", integer, {real}, real_to_integer},
      {"integer-to-double", real, {integer}, integer_to_real},
  };
  for (const Function& function : functions) {
    table.push_back(function);
    table.back().id = standard_function(1, function.id);
  }
}

}  // namespace pep::xacml
