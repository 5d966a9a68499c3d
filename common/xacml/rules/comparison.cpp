#include "xacml/rules/comparison.h"

#include <algorithm>

#include "base/text.h"
#include "xacml/codes.h"
#include "xacml/functions/schema_pattern.h"

namespace pep::xacml::rules {
namespace {

using syntax::Expr;

/// Whether the visitor can add values at will, as to a parameter. A provider's attributes and the
/// clock are not like that.
bool is_chosen_by_visitor(const Term& attribute) {
  return attribute.kind >= Term::Kind::action && domain_of(attribute) == Domain::open;
}

/// In a rule, a dot stands for a line break too: otherwise one would get a value past a denial.
std::string with_wide_dots(std::string_view pattern) {
  std::string wide;
  int classes = 0;
  bool escaped = false;
  for (const char c : pattern) {
    if (!escaped) classes += (c == '[' ? 1 : 0) - (c == ']' && classes > 0 ? 1 : 0);
    wide += c == '.' && !escaped && classes == 0 ? "[\\s\\S]" : std::string(1, c);
    escaped = !escaped && c == '\\';
  }
  return wide;
}

Result<std::string> whole_value_pattern(const std::vector<Constant>& patterns) {
  std::vector<std::string> parts;
  for (const Constant& constant : patterns) {
    const std::string_view pattern = constant.low;
    PEP_CHECK(SchemaPattern::compile(pattern));
    if (pattern.starts_with('^') != (pattern.ends_with('$') && !pattern.ends_with("\\$"))) {
      return fail(code::bad_policy,
                  "matches tests the whole value: leave out ^ and $, and write .* where anything "
                  "may stand");
    }
    parts.push_back(with_wide_dots(pattern.substr(pattern.starts_with('^') ? 1 : 0)));
  }
  // Without a group, the index can see what the pattern begins with.
  const std::string all = join(parts, "|");
  return contains(all, "|") ? fmt::format("^({})$", all) : fmt::format("^{}$", all);
}

class Translator {
 public:
  Translator(const Comparison& comparison, std::string_view zone, const Builder& build)
      : test_(comparison),
        constants_(comparison.constants),
        zone_(zone),
        build_(build),
        domain_(domain_of(comparison.attribute)),
        type_(compared_type()) {}

  Result<Expr> translate() const {
    if (test_.op == Operator::present) return negated_if_asked(has_values(values()));
    PEP_CHECK(check_types());
    PEP_ASSIGN(Expr passes, values_pass(false));
    if (needs_every_value()) {
      // The test for one value stays: it rules out an empty bag, and the index understands it.
      PEP_ASSIGN(Expr every, values_pass(true));
      passes = build_.both(std::move(passes), std::move(every));
    }
    passes = negated_if_asked(std::move(passes));
    if (!test_.negated || test_.effect == Effect::deny || is_clock()) return passes;
    // To lack an attribute never earns a permit.
    if (test_.other) passes = build_.both(has_values(other_values()), std::move(passes));
    return build_.both(has_values(values()), std::move(passes));
  }

 private:
  bool is_clock() const { return domain_ != Domain::open && domain_ != Domain::address; }
  bool is_ordering() const { return test_.op >= Operator::below && test_.op <= Operator::at_least; }

  Type compared_type() const {
    if (!test_.area_variable.empty()) return Type::geometry;
    return constants_.empty() ? Type::string : constants_[0].type;
  }

  /// Where passing speaks for the visitor, a harmless value must not carry others in with it.
  bool needs_every_value() const {
    if (domain_ != Domain::open) return false;
    if (test_.quantifier != Quantifier::unstated) return test_.quantifier == Quantifier::all;
    return is_chosen_by_visitor(test_.attribute) &&
           (test_.effect == Effect::permit) != test_.negated;
  }

  Result<void> check_types() const {
    const auto refuse = [&](std::string_view problem) {
      return fail(code::bad_policy, "{}: {}", to_text(test_.attribute), problem);
    };
    const auto is_of_type = [&](const Constant& constant) { return constant.type == type_; };
    if (!std::ranges::all_of(constants_, is_of_type)) return refuse("a list mixes kinds of values");
    if (is_ordering() &&
        (constants_.size() != 1 || type_ < Type::real || type_ > Type::date_time)) {
      return refuse("<, <=, > and >= take one number, time or date, without quotes");
    }
    const bool is_textual = test_.op >= Operator::starts_with && test_.op <= Operator::matches;
    if (is_textual && (type_ != Type::string || test_.other)) {
      return refuse("starts-with, ends-with and matches take text in double quotes");
    }
    if (domain_ != Domain::open && (test_.op >= Operator::starts_with || test_.other)) {
      return refuse("compare it with a value or a range");
    }
    if (type_ == Type::time && test_.op == Operator::among &&
        std::ranges::any_of(constants_, &Constant::is_point)) {
      return refuse("a time is met for an instant only; write a range, as 09:00..09:01");
    }
    return {};
  }

  Expr negated_if_asked(Expr test) const {
    return test_.negated ? build_.negation(std::move(test)) : std::move(test);
  }

  std::string typed(std::string_view ending) const { return function_stem(type_).append(ending); }

  Expr clock_value(Term::Kind kind, Type type) const {
    return build_.apply(function_stem(type) + "-one-and-only", build_.designator({kind}, type));
  }

  Expr local_value(std::string_view function) const {
    return build_.apply(function, build_.literal(Type::string, zone_),
                        clock_value(Term::Kind::date, Type::date),
                        clock_value(Term::Kind::time, Type::time));
  }

  /// The bag of the left side.
  Expr values() const {
    if (domain_ == Domain::weekday) {
      Expr day = zone_.empty() ? clock_value(Term::Kind::date, Type::date)
                               : local_value(extension::kLocalDate);
      return build_.apply(typed("-bag"), build_.apply(extension::kWeekday, std::move(day)));
    }
    if (zone_.empty() || (domain_ != Domain::time && domain_ != Domain::date)) {
      return build_.designator(test_.attribute, type_);
    }
    return build_.apply(
        typed("-bag"),
        local_value(domain_ == Domain::time ? extension::kLocalTime : extension::kLocalDate));
  }

  Expr other_values() const { return build_.designator(test_.other.value_or(Term()), type_); }

  Expr has_values(Expr bag) const {
    const std::string size =
        type_ == Type::geometry ? geometry_function("bag-size") : typed("-bag-size");
    return build_.apply(standard_function(1, "integer-greater-than"),
                        build_.apply(size, std::move(bag)), build_.literal(Type::integer, "0"));
  }

  Expr constant_bag() const {
    Expr bag = build_.apply(typed("-bag"));
    for (const Constant& constant : constants_) bag.arguments.push_back(literal(constant.low));
    return bag;
  }

  Expr literal(std::string_view text) const { return build_.literal(type_, text); }

  static std::string geometry_function(std::string_view name) {
    return fmt::format("urn:ogc:def:geoxacml:3.0:function:geometry-{}", name);
  }

  template <typename... Arguments>
  Expr quantified(bool every, std::string_view function, Arguments... arguments) const {
    return build_.apply(standard_function(3, every ? "all-of" : "any-of"),
                        build_.function(function), std::move(arguments)...);
  }

  /// Whether some value passes, or every one.
  Result<Expr> values_pass(bool every) const {
    if (!test_.area_variable.empty()) {
      return quantified(every,
                        geometry_function(test_.op == Operator::within ? "within" : "intersects"),
                        values(), build_.variable(test_.area_variable));
    }
    if (test_.other) return are_members(every, other_values());
    if (constants_.empty()) return build_.literal(Type::boolean, "false");
    if (is_ordering()) return are_beyond(every, test_.op, constants_[0]);
    if (test_.op == Operator::among) return are_among(every);
    if (test_.op != Operator::matches) return have_affix(every);
    PEP_ASSIGN(const std::string pattern, whole_value_pattern(constants_));
    return quantified(every, typed("-regexp-match"), literal(pattern), values());
  }

  Expr are_members(bool every, Expr bag) const {
    return build_.apply(typed(every ? "-subset" : "-at-least-one-member-of"), values(),
                        std::move(bag));
  }

  /// The limit stands first, so each function is the mirror image of its operator.
  Expr are_beyond(bool every, Operator op, const Constant& limit) const {
    const bool is_upper = op == Operator::below || op == Operator::at_most;
    const bool is_included = op == Operator::at_most || op == Operator::at_least;
    const std::string function =
        typed(is_upper ? "-greater-than" : "-less-than") + (is_included ? "-or-equal" : "");
    return quantified(every, function, literal(is_upper == is_included ? limit.high : limit.low),
                      values());
  }

  Expr are_in_range(bool every, const Constant& range) const {
    if (domain_ == Domain::date || domain_ == Domain::instant) {
      return build_.both(are_beyond(every, Operator::at_least, range),
                         are_beyond(every, Operator::at_most, range));
    }
    std::string function = standard_function(2, "time-in-range");
    if (type_ == Type::real) function = extension::kNumberInRange;
    if (type_ == Type::date_time) function = extension::kInstantInRange;
    if (type_ == Type::ip_address) function = extension::kAddressInRange;
    return quantified(every, function, values(), literal(range.low), literal(range.high));
  }

  Result<Expr> are_among(bool every) const {
    if (type_ != Type::ip_address && std::ranges::all_of(constants_, &Constant::is_point)) {
      if (constants_.size() > 1) return are_members(every, constant_bag());
      return quantified(every, typed("-equal"), literal(constants_[0].low), values());
    }
    if (every && constants_.size() > 1) {
      return fail(code::bad_policy,
                  "{} may have several values: test one range at a time, joined by \"or\", or "
                  "write \"any in\"",
                  to_text(test_.attribute));
    }
    std::vector<Expr> ranges;
    ranges.reserve(constants_.size());
    for (const Constant& range : constants_) ranges.push_back(are_in_range(every, range));
    return build_.junction("or", std::move(ranges));
  }

  Expr have_affix(bool every) const {
    const std::string function = standard_function(
        3, test_.op == Operator::starts_with ? "string-starts-with" : "string-ends-with");
    if (constants_.size() == 1) {
      return quantified(every, function, literal(constants_[0].low), values());
    }
    return build_.apply(
        every ? standard_function(1, "any-of-all") : standard_function(3, "any-of-any"),
        build_.function(function), constant_bag(), values());
  }

  const Comparison& test_;
  const std::vector<Constant>& constants_;
  std::string_view zone_;
  const Builder& build_;
  Domain domain_;
  Type type_;
};

}  // namespace

Domain domain_of(const Term& attribute) {
  switch (attribute.kind) {
    case Term::Kind::time:
      return Domain::time;
    case Term::Kind::date:
      return Domain::date;
    case Term::Kind::now:
      return Domain::instant;
    case Term::Kind::ip:
      return Domain::address;
    default:
      return attribute == Term{Term::Kind::env, "weekday"} ? Domain::weekday : Domain::open;
  }
}

Result<syntax::Expr> translate(const Comparison& comparison, std::string_view zone,
                               const Builder& build) {
  const Domain domain = domain_of(comparison.attribute);
  if (comparison.op == Operator::present && domain != Domain::open && domain != Domain::address) {
    return fail(code::bad_policy, "{} is never missing", to_text(comparison.attribute));
  }
  return Translator(comparison, zone, build).translate();
}

}  // namespace pep::xacml::rules
