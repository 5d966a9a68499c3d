#include "xacml/engine/evaluator.h"

#include <algorithm>

#include "base/text.h"
#include "xacml/codes.h"
#include "xacml/engine/higher_order.h"
#include "xacml/functions/contents.h"

namespace pep::xacml {
namespace {

/// XACML 3.0 section 10.2.5: the decision point supplies the time if the request does not.
bool is_clock_attribute(const AttributeKey& key) {
  return !key.issuer && ((key.term.kind == Term::Kind::time && key.type == Type::time) ||
                         (key.term.kind == Term::Kind::date && key.type == Type::date) ||
                         (key.term.kind == Term::Kind::now && key.type == Type::date_time));
}

std::string describe_values(const Value& values) {
  constexpr size_t kMostShown = 5;
  if (values.is_fault()) return "cannot be read";
  if (values.members().empty()) return "is missing";
  std::vector<std::string> texts;
  for (const Value& value : values.members()) {
    if (texts.size() == kMostShown) {
      texts.push_back(fmt::format("and {} more", values.members().size() - kMostShown));
      break;
    }
    const std::string text = printable(to_text(value), 100);
    texts.push_back(value.type() == Type::string ? fmt::format("\"{}\"", text) : text);
  }
  return "is " + join(texts, ", ");
}

}  // namespace

Value Evaluator::compute(const Expression& expression) {
  switch (expression.kind) {
    case Expression::Kind::designator:
      return designate(expression);
    case Expression::Kind::selector: {
      const Value values = remember(&expression, [&] { return select(expression); });
      if (reads_ != nullptr) record(expression.value.path().text, values);
      return values;
    }
    case Expression::Kind::variable:
      return remember(&expression, [&] { return evaluate(*expression.arguments[0]); });
    case Expression::Kind::all:
      return settle(expression, false);
    case Expression::Kind::any:
      return settle(expression, true);
    case Expression::Kind::all_unless_fault:
      return all_unless_fault(expression);
    case Expression::Kind::n_of:
      return n_of(expression);
    default:
      return call(expression);
  }
}

template <typename Compute>
Value Evaluator::remember(const void* what, Compute compute) {
  constexpr uint64_t kSpread = 0x9e3779b97f4a7c15;
  const Remembered*& chain = remembered_[reinterpret_cast<uintptr_t>(what) * kSpread >> 59];
  for (const Remembered* known = chain; known != nullptr; known = known->next) {
    if (known->what == what) return known->value;
  }
  const Value value = compute();
  chain = arena().make(Remembered{what, chain, value});
  return value;
}

Value Evaluator::attribute(const AttributeKey& key) {
  return remember(&key, [&] {
    Bag values(key, arena());
    source().fetch(key, values);
    if (values.empty() && is_clock_attribute(key)) values.add_time(now_);
    return values.finish();
  });
}

Value Evaluator::designate(const Expression& designator) {
  const AttributeKey& key = *designator.key;
  const Value values = attribute(key);
  if (reads_ != nullptr) record(to_text(key.term), values);
  if (!designator.must_be_present || values.is_fault() || !values.members().empty()) return values;
  return Value::fault({status::kMissingAttribute, to_text(key.term) + " is missing", &key},
                      arena());
}

void Evaluator::record(std::string_view name, const Value& values) {
  std::string read = fmt::format("{} {}", name, describe_values(values));
  if (std::ranges::count(*reads_, read) == 0) reads_->push_back(std::move(read));
}

Result<_xmlNode*> Evaluator::context_node(const Expression& selector, const Value& paths) {
  if (paths.members().size() == 1) {
    const Path& path = paths.members()[0].path();
    PEP_ASSIGN(const std::vector<_xmlNode*> nodes, contents().select_nodes(path));
    if (nodes.size() == 1 && path.category == selector.key->category) return nodes[0];
  }
  return fail(code::bad_value, "{} does not select exactly one node of its own category",
              selector.key->id);
}

// XACML 3.0 section 7.3.7.
Value Evaluator::select(const Expression& selector) {
  const Path& path = selector.value.path();
  const auto fault = [&](std::string_view code, std::string_view problem) {
    return Value::fault({code, fmt::format("{}: {}", path.text, problem)}, arena());
  };
  const auto found = [&](std::span<const Value> values) {
    if (values.empty() && selector.must_be_present) {
      return fault(status::kMissingAttribute, "it selects nothing");
    }
    return Value::bag(selector.shape.type, values);
  };

  Result<_xmlNode*> start = nullptr;
  if (selector.key != nullptr) {
    const Value paths = attribute(*selector.key);
    if (paths.is_fault()) return paths;
    if (paths.members().empty()) return found({});
    start = context_node(selector, paths);
    if (!start) return fault(status::kSyntaxError, start.error().reason);
  }
  const Result<Selection> selection = contents().select(path, *start);
  if (!selection)
    return Value::fault({status::kProcessingError, selection.error().reason}, arena());

  ArenaList<Value> values(arena());
  for (size_t at = 0; at < (selection->scalar ? 1 : selection->nodes.size()); ++at) {
    _xmlNode* const node = selection->scalar ? nullptr : selection->nodes[at];
    const std::string_view text = arena().copy(node ? text_of(node) : *selection->scalar);
    const Result<Value> value =
        parse_value(selector.shape.type, text, arena(), node ? as_element(node) : xml::Element());
    if (!value) return fault(status::kSyntaxError, value.error().reason);
    if (!spend(1)) return exhaustion();
    values.push_back(*value);
  }
  return found(values.items());
}

Value Evaluator::settle(const Expression& expression, bool decisive) {
  Junction junction(decisive);
  for (const Expression* argument : expression.arguments) {
    if (junction.settled_by(evaluate(*argument))) break;
  }
  return junction.result();
}

Value Evaluator::all_unless_fault(const Expression& target) {
  bool all = true;
  for (const Expression* section : target.arguments) {
    const Value matches = evaluate(*section);
    if (matches.is_fault()) return matches;
    all = all && matches.boolean();
  }
  return Value::boolean(all);
}

Value Evaluator::n_of(const Expression& expression) {
  const Value count = evaluate(*expression.arguments[0]);
  if (count.is_fault()) return count;
  int64_t needed = count.integer();
  // Those that are not known to be false.
  int64_t possible = std::ssize(expression.arguments) - 1;
  if (needed > possible) {
    return Value::fault({status::kProcessingError, "n-of: too few arguments"}, arena());
  }
  Value fault;
  for (const Expression* argument : expression.arguments.subspan(1)) {
    if (needed <= 0 || needed > possible) break;
    const Value next = evaluate(*argument);
    if (next.is_fault()) {
      if (!fault.is_fault()) fault = next;
      continue;
    }
    --possible;
    if (next.boolean()) --needed;
  }
  return needed <= 0 || needed > possible ? Value::boolean(needed <= 0) : fault;
}

Value Evaluator::call(const Expression& expression) {
  const size_t count = expression.arguments.size();
  std::array<Value, 3> few;
  const std::span<Value> arguments =
      count <= few.size() ? std::span(few).first(count) : arena().array<Value>(count);
  for (size_t at = 0; at < count; ++at) {
    std::construct_at(&arguments[at], evaluate(*expression.arguments[at]));
    if (arguments[at].is_fault()) return arguments[at];
  }
  if (exhausted()) return exhaustion();
  if (expression.kind == Expression::Kind::higher_order) {
    return apply_to_members(expression, arguments, *this);
  }
  return expression.function->run(
      {*expression.function, arguments, arena(), *this, expression.prepared});
}

}  // namespace pep::xacml
