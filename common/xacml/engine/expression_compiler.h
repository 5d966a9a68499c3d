#pragma once

#include <map>
#include <set>
#include <string>
#include <unordered_map>

#include "base/result.h"
#include "xacml/engine/program.h"
#include "xacml/syntax/tree.h"

namespace pep::xacml {

/// The policy that an expression stands in.
struct Scope {
  const syntax::Source& source;
  bool converts = false;
  std::map<std::string_view, const syntax::Expr*> definitions;
  /// Null while a variable is being compiled.
  std::map<std::string_view, const Expression*> variables;
};

/// Checks types, interns attributes and expressions, and folds constants.
class ExpressionCompiler {
 public:
  explicit ExpressionCompiler(Program& program) : program_(program) {}

  Result<const Expression*> compile(const syntax::Expr& expr, Scope& scope);
  Result<const Expression*> compile_variable(std::string_view id, long line, Scope& scope);
  const Expression* fault(std::string_view code, std::string_view message);

  /// Fills in the list of attributes and their literals.
  void finish();

 private:
  using Arguments = std::vector<const Expression*>;

  Result<const Expression*> compile_kind(const syntax::Expr& expr, Scope& scope);
  Result<Arguments> compile_all(std::span<const syntax::Expr> exprs, Scope& scope);
  Result<const Expression*> compile_literal(const syntax::Expr& expr, const Scope& scope);
  Result<const Expression*> compile_designator(const syntax::Expr& expr, const Scope& scope);
  Result<const Expression*> compile_selector(const syntax::Expr& expr, const Scope& scope);
  Result<const Expression*> compile_junction(const syntax::Expr& expr, Scope& scope);
  Result<const Expression*> compile_apply(const syntax::Expr& expr, Scope& scope);
  Result<const Expression*> compile_match(const syntax::Expr& expr, Scope& scope);
  Result<const Expression*> compile_higher_order(const syntax::Expr& expr, Function::Role role,
                                                 Scope& scope);

  /// Completes a call whose types are right.
  Result<const Expression*> finish_call(Expression call, const Arguments& arguments,
                                        const syntax::Expr& expr, const Scope& scope);
  Result<const void*> prepare(const Function& function, const Arguments& arguments,
                              const syntax::Expr& expr);
  const Expression* intern(Expression expression, const Arguments& arguments,
                           const syntax::Expr& expr, const Scope& scope);
  const Expression* constant(const Value& value);
  const AttributeKey& key_for(const syntax::Expr& expr, Type type, const Scope& scope);
  void note_literals(const Expression& test);
  void warn(const Scope& scope, long line, std::string_view message);

  Program& program_;
  std::unordered_map<std::string, const Expression*> interned_;
  std::unordered_map<std::string, const AttributeKey*> keys_;
  std::map<std::pair<const Function*, const Expression*>, const void*> prepared_;
  std::map<const AttributeKey*, std::set<std::string_view>> literals_;
  int nesting_ = 0;
};

/// "a string", "a bag of integer"
std::string to_text(Shape shape);

}  // namespace pep::xacml
