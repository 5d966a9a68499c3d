#include "xacml/engine/expression_compiler.h"

#include <algorithm>

#include "base/text.h"
#include "xacml/engine/evaluator.h"
#include "xacml/engine/lint.h"
#include "xacml/functions/contents.h"
#include "xacml/syntax/diagnostics.h"

namespace pep::xacml {
namespace {

/// Through variables too. It bounds the stack of a decision.
constexpr int kMaxExpressionDepth = 256;
/// Each bag is one more level of loops.
constexpr size_t kMaxHigherOrderArguments = 16;

class NoAttributes final : public AttributeSource {
  void fetch(const AttributeKey&, Bag&) override {}
};

Failure expression_error(const Scope& scope, const syntax::Expr& expr, std::string_view message) {
  return policy_error(scope.source.file, expr.line, message);
}

Result<Type> declared_type(const syntax::Expr& expr, const Scope& scope) {
  if (const std::optional<Type> type = type_of(expr.type)) return *type;
  return expression_error(scope, expr, unknown_name("data type", expr.type, type_uris()));
}

Result<const Function*> declared_function(const syntax::Expr& expr, const Scope& scope) {
  if (const Function* function = find_function(expr.id)) return function;
  return expression_error(scope, expr, unknown_name("function", expr.id, function_ids()));
}

std::string_view short_function_name(std::string_view id) { return id.substr(id.rfind(':') + 1); }

/// With `by_member`, a bag stands for its members.
Result<void> check_arguments(const Function& function, std::span<const Expression* const> arguments,
                             bool by_member, const syntax::Expr& expr, const Scope& scope) {
  const std::string_view name = short_function_name(function.id);
  const size_t needed = function.parameters.size();
  if (arguments.size() < needed || (arguments.size() > needed && !function.more)) {
    return expression_error(
        scope, expr,
        fmt::format("{} takes {}{} arguments, and is given {}", name,
                    function.more ? "at least " : "", needed, arguments.size()));
  }
  for (size_t at = 0; at < arguments.size(); ++at) {
    const Shape wanted = at < needed ? function.parameters[at] : function.more.value_or(Shape());
    const Shape given = by_member ? one(arguments[at]->shape.type) : arguments[at]->shape;
    if (given == wanted) continue;
    std::string message = fmt::format("argument {} of {} must be {}, and is {}", at + 1, name,
                                      to_text(wanted), to_text(given));
    if (given == bag_of(wanted.type)) {
      message += fmt::format("; use {}-one-and-only or any-of", name_of(wanted.type));
    }
    return expression_error(scope, expr, message);
  }
  return {};
}

/// Empty if all is well.
std::string_view higher_order_problem(Function::Role role, const Function& applied,
                                      std::span<const Expression* const> arguments) {
  using Role = Function::Role;
  const auto bags = std::ranges::count_if(
      arguments, [](const Expression* argument) { return argument->shape.is_bag; });
  if (applied.run == nullptr || applied.result.is_bag) return "a function that gives one value";
  if (role != Role::map && applied.result != one(Type::boolean)) return "a boolean function";
  if (arguments.empty() || arguments.size() > kMaxHigherOrderArguments) return "1 to 16 arguments";
  if (role == Role::any_of || role == Role::all_of || role == Role::map) {
    return bags == 1 ? "" : "exactly one bag among its arguments";
  }
  return role == Role::any_of_any || (bags == 2 && arguments.size() == 2) ? "" : "two bags";
}

template <typename... Parts>
std::string bytes_of_parts(const Parts&... parts) {
  std::string bytes;
  (bytes.append(reinterpret_cast<const char*>(&parts), sizeof(Parts)), ...);
  return bytes;
}

uintptr_t address_of(const void* object) { return reinterpret_cast<uintptr_t>(object); }

}  // namespace

std::string to_text(Shape shape) {
  return fmt::format("{} {}", shape.is_bag ? "a bag of" : "one", name_of(shape.type));
}

Result<const Expression*> ExpressionCompiler::compile(const syntax::Expr& expr, Scope& scope) {
  const auto too_deep = [&] {
    return expression_error(scope, expr,
                            fmt::format("expressions nest more than {} deep", kMaxExpressionDepth));
  };
  if (nesting_ == kMaxExpressionDepth) return too_deep();
  ++nesting_;
  Result<const Expression*> compiled = compile_kind(expr, scope);
  --nesting_;
  if (compiled && (*compiled)->depth > kMaxExpressionDepth) return too_deep();
  return compiled;
}

Result<const Expression*> ExpressionCompiler::compile_kind(const syntax::Expr& expr, Scope& scope) {
  using Kind = syntax::Expr::Kind;
  for (const std::string& slip : slips_in(expr)) warn(scope, expr.line, slip);
  switch (expr.kind) {
    case Kind::literal:
      return compile_literal(expr, scope);
    case Kind::designator:
      return compile_designator(expr, scope);
    case Kind::selector:
      return compile_selector(expr, scope);
    case Kind::variable:
      return compile_variable(expr.id, expr.line, scope);
    case Kind::function:
      return expression_error(
          scope, expr, "a Function can only be the first argument of a higher-order function");
    case Kind::apply:
      return compile_apply(expr, scope);
    case Kind::match:
      return compile_match(expr, scope);
    default:
      return compile_junction(expr, scope);
  }
}

Result<ExpressionCompiler::Arguments> ExpressionCompiler::compile_all(
    std::span<const syntax::Expr> exprs, Scope& scope) {
  Arguments arguments;
  for (const syntax::Expr& expr : exprs) {
    PEP_ASSIGN(arguments.emplace_back(), compile(expr, scope));
  }
  return arguments;
}

Result<const Expression*> ExpressionCompiler::compile_literal(const syntax::Expr& expr,
                                                              const Scope& scope) {
  PEP_ASSIGN(const Type type, declared_type(expr, scope));
  // Paths and geometries take more than the text from their element.
  const bool is_shared = type < Type::xpath;
  std::string identity = fmt::format("literal {} {}", name_of(type), is_shared ? expr.text : "");
  if (const auto known = interned_.find(identity); known != interned_.end()) return known->second;
  const std::string_view text = type == Type::geometry ? expr.text : program_.arena.copy(expr.text);
  const Result<Value> value = parse_value(type, text, program_.arena, expr.element);
  if (!value) return expression_error(scope, expr, value.error().reason);
  const Expression* const literal = constant(*value);
  if (is_shared) interned_.emplace(std::move(identity), literal);
  return literal;
}

const AttributeKey& ExpressionCompiler::key_for(const syntax::Expr& expr, Type type,
                                                const Scope& scope) {
  const AttributeKey*& known = keys_[fmt::format(
      "{}{}{}{}{}{}", bytes_of_parts(type, scope.converts, expr.issuer.has_value()), expr.category,
      '\0', expr.id, '\0', expr.issuer.value_or(""))];
  if (known == nullptr) {
    known = &program_.keys.emplace_back(
        AttributeKey{.slot = static_cast<uint32_t>(program_.keys.size()),
                     .type = type,
                     .converts = scope.converts,
                     .term = term_of(expr.category, expr.id),
                     .category = std::string(expr.category),
                     .id = std::string(expr.id),
                     .issuer = std::optional<std::string>(expr.issuer)});
  }
  return *known;
}

Result<const Expression*> ExpressionCompiler::compile_designator(const syntax::Expr& expr,
                                                                 const Scope& scope) {
  PEP_ASSIGN(const Type type, declared_type(expr, scope));
  return intern({.kind = Expression::Kind::designator,
                 .shape = bag_of(type),
                 .must_be_present = expr.must_be_present,
                 .key = &key_for(expr, type, scope)},
                {}, expr, scope);
}

Result<const Expression*> ExpressionCompiler::compile_selector(const syntax::Expr& expr,
                                                               const Scope& scope) {
  PEP_ASSIGN(const Type type, declared_type(expr, scope));
  std::string identity = fmt::format("selector {} {} {} {} {}", name_of(type), expr.must_be_present,
                                     expr.category, expr.id, expr.text);
  for (const auto& [prefix, uri] : expr.element.namespaces_in_scope()) {
    identity += fmt::format("{}{}={}", '\0', prefix, uri);
  }
  if (const auto known = interned_.find(identity); known != interned_.end()) return known->second;

  const Path& path = make_path(expr.text, expr.category, expr.element, program_.arena);
  if (const Result<void> checked = check_path(path); !checked) {
    return expression_error(scope, expr, checked.error().reason);
  }
  program_.summary.reads_content = true;
  return interned_[identity] = program_.arena.make(
             Expression{.kind = Expression::Kind::selector,
                        .shape = bag_of(type),
                        .must_be_present = expr.must_be_present,
                        .key = expr.id.empty() ? nullptr : &key_for(expr, Type::xpath, scope),
                        .value = Value::path(path)});
}

Result<const Expression*> ExpressionCompiler::compile_variable(std::string_view id, long line,
                                                               Scope& scope) {
  const auto definition = scope.definitions.find(id);
  if (definition == scope.definitions.end()) {
    std::vector<std::string_view> ids;
    for (const auto& known : scope.definitions) ids.push_back(known.first);
    return policy_error(scope.source.file, line, unknown_name("variable", id, ids));
  }
  const auto [variable, is_new] = scope.variables.try_emplace(id, nullptr);
  if (is_new) {
    PEP_ASSIGN(const Expression* const value, compile(*definition->second, scope));
    variable->second = value->arguments.empty()
                           ? value
                           : intern({.kind = Expression::Kind::variable, .shape = value->shape},
                                    {value}, *definition->second, scope);
  }
  if (variable->second != nullptr) return variable->second;
  return policy_error(scope.source.file, line,
                      fmt::format("the variable \"{}\" is defined by itself", id));
}

Result<const Expression*> ExpressionCompiler::compile_junction(const syntax::Expr& expr,
                                                               Scope& scope) {
  PEP_ASSIGN(const Arguments parts, compile_all(expr.arguments, scope));
  if (parts.size() == 1) return parts[0];
  Expression junction{.kind = Expression::Kind::all};
  if (expr.kind == syntax::Expr::Kind::any_of) junction.kind = Expression::Kind::any;
  if (expr.kind == syntax::Expr::Kind::target && scope.source.version == Version::v2) {
    junction.kind = Expression::Kind::all_unless_fault;
  }
  return intern(junction, parts, expr, scope);
}

Result<const Expression*> ExpressionCompiler::compile_apply(const syntax::Expr& expr,
                                                            Scope& scope) {
  using Role = Function::Role;
  PEP_ASSIGN(const Function* const function, declared_function(expr, scope));
  if (function->run == nullptr) return compile_higher_order(expr, function->role, scope);
  PEP_ASSIGN(const Arguments arguments, compile_all(expr.arguments, scope));
  PEP_CHECK(check_arguments(*function, arguments, false, expr, scope));
  switch (function->role) {
    case Role::conjunction:
      return intern({.kind = Expression::Kind::all}, arguments, expr, scope);
    case Role::disjunction:
      return intern({.kind = Expression::Kind::any}, arguments, expr, scope);
    case Role::n_of:
      return intern({.kind = Expression::Kind::n_of}, arguments, expr, scope);
    default:
      return finish_call(
          {.kind = Expression::Kind::call, .shape = function->result, .function = function},
          arguments, expr, scope);
  }
}

Result<const Expression*> ExpressionCompiler::compile_match(const syntax::Expr& expr,
                                                            Scope& scope) {
  constexpr auto kAnyOf = Function::Role::any_of;
  PEP_ASSIGN(const Function* const function, declared_function(expr, scope));
  PEP_ASSIGN(const Arguments arguments, compile_all(expr.arguments, scope));
  if (const auto need = higher_order_problem(kAnyOf, *function, arguments); !need.empty()) {
    return expression_error(scope, expr, fmt::format("a match needs {}", need));
  }
  PEP_CHECK(check_arguments(*function, arguments, true, expr, scope));
  return finish_call({.kind = Expression::Kind::higher_order, .role = kAnyOf, .function = function},
                     arguments, expr, scope);
}

Result<const Expression*> ExpressionCompiler::compile_higher_order(const syntax::Expr& expr,
                                                                   Function::Role role,
                                                                   Scope& scope) {
  const auto needs = [&](std::string_view what) {
    return expression_error(scope, expr,
                            fmt::format("{} needs {}", short_function_name(expr.id), what));
  };
  if (expr.arguments.empty()) return needs("a Function as its first argument");
  const syntax::Expr* named = expr.arguments.data();
  if (const auto defined = scope.definitions.find(named->id);
      named->kind == syntax::Expr::Kind::variable && defined != scope.definitions.end()) {
    named = defined->second;
  }
  if (named->kind != syntax::Expr::Kind::function) return needs("a Function as its first argument");

  PEP_ASSIGN(const Function* const applied, declared_function(*named, scope));
  PEP_ASSIGN(const Arguments arguments, compile_all(std::span(expr.arguments).subspan(1), scope));
  if (const auto need = higher_order_problem(role, *applied, arguments); !need.empty()) {
    return needs(need);
  }
  PEP_CHECK(check_arguments(*applied, arguments, true, expr, scope));
  const Expression call{.kind = Expression::Kind::higher_order,
                        .role = role,
                        .shape = {applied->result.type, role == Function::Role::map},
                        .function = applied};

  // Each of a constant bag of patterns gets a call of its own, so that it is compiled at load.
  const Expression& first = *arguments[0];
  if (role != Function::Role::any_of_any || applied->prepare == nullptr || !first.is_constant() ||
      !first.shape.is_bag || first.value.members().empty()) {
    return finish_call(call, arguments, expr, scope);
  }
  Arguments calls;
  Arguments with_member = arguments;
  for (const Value& member : first.value.members()) {
    with_member[0] = constant(member);
    PEP_ASSIGN(calls.emplace_back(), finish_call(call, with_member, expr, scope));
  }
  return intern({.kind = Expression::Kind::any}, calls, expr, scope);
}

Result<const Expression*> ExpressionCompiler::finish_call(Expression call,
                                                          const Arguments& arguments,
                                                          const syntax::Expr& expr,
                                                          const Scope& scope) {
  const Result<const void*> prepared = prepare(*call.function, arguments, expr);
  if (!prepared) return expression_error(scope, expr, prepared.error().reason);
  call.prepared = *prepared;
  return intern(call, arguments, expr, scope);
}

Result<const void*> ExpressionCompiler::prepare(const Function& function,
                                                const Arguments& arguments,
                                                const syntax::Expr& expr) {
  const auto is_one_constant = [](const Expression* argument) {
    return argument->is_constant() && !argument->shape.is_bag;
  };
  if (function.role == Function::Role::reads_request) {
    program_.summary.reads_content = true;
    if (function.parameters[0].type == Type::any_uri) return nullptr;
    // An argument's own element has all the prefixes of the call's, and perhaps more.
    const Path& scope = make_path("", "", expr.arguments.back().element, program_.arena);
    for (const Expression* argument : arguments) {
      if (!is_one_constant(argument)) continue;
      const Value& path = argument->value;
      PEP_CHECK(check_path(path.type() == Type::xpath ? path.path()
                                                      : Path{path.text(), "", scope.namespaces}));
    }
    return &scope;
  }
  if (function.prepare == nullptr || !is_one_constant(arguments[0])) return nullptr;
  const void*& prepared = prepared_[{&function, arguments[0]}];
  if (prepared == nullptr) {
    PEP_ASSIGN(prepared, function.prepare(arguments[0]->value, program_.arena));
  }
  return prepared;
}

const Expression* ExpressionCompiler::intern(Expression expression, const Arguments& arguments,
                                             const syntax::Expr& expr, const Scope& scope) {
  std::string identity = bytes_of_parts(
      expression.kind, expression.role, expression.must_be_present, address_of(expression.function),
      address_of(expression.prepared), address_of(expression.key));
  for (const Expression* argument : arguments) {
    identity += bytes_of_parts(address_of(argument));
    expression.depth = std::max<uint16_t>(expression.depth, argument->depth + 1);
  }
  const Expression*& known = interned_[identity];
  if (known != nullptr) return known;

  expression.arguments = arguments;
  const bool reads_request = expression.kind == Expression::Kind::designator ||
                             (expression.function != nullptr &&
                              expression.function->role == Function::Role::reads_request);
  if (!program_.plain && !reads_request &&
      std::ranges::all_of(arguments, &Expression::is_constant)) {
    NoAttributes nothing;
    Evaluator evaluator(nothing, program_.arena, Time());
    const Value folded = evaluator.evaluate(expression);
    if (folded.is_fault()) {
      warn(scope, expr.line,
           fmt::format("this is always Indeterminate: {}", folded.fault().message));
    } else if (!evaluator.exhausted()) {
      return known = constant(folded);
    }
  }
  expression.arguments = program_.arena.copy_all(arguments);
  known = program_.arena.make(expression);
  if (known->function != nullptr && known->shape == one(Type::boolean)) note_literals(*known);
  return known;
}

const Expression* ExpressionCompiler::constant(const Value& value) {
  return program_.arena.make(Expression{.shape = {value.type(), value.is_bag()}, .value = value});
}

const Expression* ExpressionCompiler::fault(std::string_view code, std::string_view message) {
  return constant(Value::fault({code, message}, program_.arena));
}

void ExpressionCompiler::note_literals(const Expression& test) {
  std::vector<const AttributeKey*> keys;
  std::vector<std::string_view> texts;
  std::set<const Expression*> seen;
  for (Arguments open(test.arguments.begin(), test.arguments.end()); !open.empty();) {
    const Expression& next = *open.back();
    open.pop_back();
    // A boolean part is a test of its own.
    if (next.shape.type == Type::boolean || !seen.insert(&next).second) continue;
    open.insert(open.end(), next.arguments.begin(), next.arguments.end());
    if (next.shape.type != Type::string) continue;
    if (next.kind == Expression::Kind::designator) keys.push_back(next.key);
    if (!next.is_constant()) continue;
    for (const Value& value : next.value.each()) texts.push_back(value.text());
  }
  for (const AttributeKey* key : keys) literals_[key].insert(texts.begin(), texts.end());
}

void ExpressionCompiler::finish() {
  for (AttributeKey& key : program_.keys) {
    key.literals = std::vector<std::string>(literals_[&key].begin(), literals_[&key].end());
    program_.key_list.push_back(&key);
  }
}

void ExpressionCompiler::warn(const Scope& scope, long line, std::string_view message) {
  std::vector<std::string>& warnings = program_.summary.warnings;
  std::string warning = located(scope.source.file, line, message);
  // One test of a rule may be translated into several expressions.
  if (warnings.empty() || warnings.back() != warning) warnings.push_back(std::move(warning));
}

}  // namespace pep::xacml
