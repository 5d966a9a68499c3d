#include "xacml/engine/policy_compiler.h"

#include <algorithm>
#include <set>

#include "xacml/engine/expression_compiler.h"
#include "xacml/engine/index.h"
#include "xacml/engine/lint.h"
#include "xacml/syntax/diagnostics.h"

namespace pep::xacml {
namespace {

/// Through references too.
constexpr size_t kMaxPolicyDepth = 100;
/// Rules and policies, each reference counted anew: a few files could otherwise stand for billions.
constexpr size_t kMaxPolicyWeight = 5'000'000;

struct AlgorithmName {
  std::string_view version;
  std::string_view name;
  Algorithm algorithm;
};

constexpr AlgorithmName kAlgorithmNames[] = {
    {"3.0", "deny-overrides", Algorithm::deny_overrides},
    {"3.0", "ordered-deny-overrides", Algorithm::deny_overrides},
    {"3.0", "permit-overrides", Algorithm::permit_overrides},
    {"3.0", "ordered-permit-overrides", Algorithm::permit_overrides},
    {"3.0", "deny-unless-permit", Algorithm::deny_unless_permit},
    {"3.0", "permit-unless-deny", Algorithm::permit_unless_deny},
    {"1.0", "first-applicable", Algorithm::first_applicable},
    {"1.0", "only-one-applicable", Algorithm::only_one_applicable},
    {"1.0", "deny-overrides", Algorithm::legacy_deny_overrides},
    {"1.1", "ordered-deny-overrides", Algorithm::legacy_deny_overrides},
    {"1.0", "permit-overrides", Algorithm::legacy_permit_overrides},
    {"1.1", "ordered-permit-overrides", Algorithm::legacy_permit_overrides},
};

Result<Algorithm> algorithm_of(const syntax::Node& policy, std::string_view file) {
  const bool of_rules = policy.kind == syntax::Node::Kind::policy;
  std::vector<std::string> ids;
  for (const AlgorithmName& known : kAlgorithmNames) {
    if (of_rules && known.algorithm == Algorithm::only_one_applicable) continue;
    ids.push_back(fmt::format("urn:oasis:names:tc:xacml:{}:{}-combining-algorithm:{}",
                              known.version, of_rules ? "rule" : "policy", known.name));
    if (ids.back() == policy.algorithm) return known.algorithm;
  }
  return policy_error(file, policy.line,
                      unknown_name("combining algorithm", policy.algorithm,
                                   std::vector<std::string_view>(ids.begin(), ids.end())));
}

Result<void> check_own_obligation(const syntax::Directive& directive, std::string_view file) {
  constexpr std::string_view kOurs[] = {obligation::kHeader, obligation::kRoute,
                                        obligation::kReason};
  if (!directive.id.starts_with("urn:saml-pep:")) return {};
  if (std::ranges::count(kOurs, directive.id) == 0) {
    return policy_error(file, directive.line, unknown_name("obligation", directive.id, kOurs));
  }
  if (directive.id != obligation::kHeader && directive.assignments.size() != 1) {
    return policy_error(file, directive.line,
                        fmt::format("{} takes exactly one assignment", directive.id));
  }
  return {};
}

class PolicyCompiler {
 public:
  PolicyCompiler(const Library& library, Program& program)
      : library_(library), program_(program), arena_(program.arena), expressions_(program) {}

  Result<void> compile() {
    for (const LibraryFile& file : library_.files()) {
      if (file.error) warnings().push_back(file.error->reason);
      // Also the versions that no reference picks: a broken file should never go unnoticed.
      if (file.required) PEP_CHECK(compile_file(file));
    }
    std::vector<const Node*> roots;
    for (const RootFiles& root : library_.roots()) {
      std::vector<const Node*> members;
      members.reserve(root.files.size());
      for (const LibraryFile* file : root.files) members.push_back(compiled_.at(file));
      roots.push_back(group(members, Algorithm::deny_overrides, root.path));
    }
    program_.root = group(roots, Algorithm::only_one_root, library_.roots()[0].path);

    expressions_.finish();
    program_.summary.obligations.assign(obligations_.begin(), obligations_.end());
    program_.summary.routes.assign(routes_.begin(), routes_.end());
    program_.summary.headers.assign(headers_.begin(), headers_.end());
    return {};
  }

 private:
  std::vector<std::string>& warnings() { return program_.summary.warnings; }

  /// Many rules share their file's name and their obligations' ids.
  std::string_view shared(std::string_view text) {
    const auto known = texts_.find(text);
    return known != texts_.end() ? *known : *texts_.insert(arena_.copy(text)).first;
  }

  const Node* group(const std::vector<const Node*>& members, Algorithm algorithm,
                    std::string_view path) {
    if (members.size() == 1) return members[0];
    Node node{.kind = Node::Kind::group, .algorithm = algorithm};
    node.origin = {shared(path), shared(path)};
    adopt(node, members);
    return arena_.make(node);
  }

  void adopt(Node& parent, const std::vector<const Node*>& members) {
    std::vector<Child> children;
    for (const Node* member : members) {
      children.push_back({static_cast<uint32_t>(children.size()), member});
      parent.depth = std::max(parent.depth, member->depth + 1);
      parent.weight += member->weight;
    }
    parent.children = arena_.copy_all(children);
    if (!program_.plain) parent.index = build_index(parent, arena_);
  }

  Result<const Node*> compile_file(const LibraryFile& file) {
    if (const auto known = compiled_.find(&file); known != compiled_.end()) return known->second;
    const syntax::Source& source = file.source;
    warnings().insert(warnings().end(), source.warnings.begin(), source.warnings.end());
    if (file.error) return compiled_[&file] = broken(source, *file.error, status::kSyntaxError);

    compiled_[&file] = nullptr;
    Result<const Node*> node = compile_policy(source.root, source);
    if (!node && (file.required || fatal_)) {
      fatal_ = true;
      return node;
    }
    if (!node) {
      warnings().push_back(node.error().reason);
      node = broken(source, node.error(), status::kProcessingError);
    }
    return compiled_[&file] = *node;
  }

  /// XACML 3.0 section 7.15: a reference to an invalid policy is Indeterminate, if it is reached.
  const Node* broken(const syntax::Source& source, const Error& error, std::string_view code) {
    Node node = start_node(source.root, source);
    node.language = Version::v2;
    node.target = expressions_.fault(code, error.reason);
    return arena_.make(node);
  }

  Node start_node(const syntax::Node& written, const syntax::Source& source) {
    return {.kind = static_cast<Node::Kind>(written.kind),
            .effect = written.effect,
            .language = source.version,
            .origin = {labels_->copy(written.id), shared(source.file), written.line},
            .version = shared(written.version),
            .description = labels_->copy(written.description)};
  }

  Result<const Node*> compile_reference(const syntax::Node& reference,
                                        const syntax::Source& source) {
    PEP_ASSIGN(const LibraryFile* const file, library_.resolve(reference, source.file));
    PEP_ASSIGN(const Node* const node, compile_file(*file));
    if (node != nullptr) return node;
    fatal_ = true;
    return policy_error(source.file, reference.line,
                        fmt::format("the reference to \"{}\" closes a circle", reference.id));
  }

  Result<const Node*> compile_policy(const syntax::Node& policy, const syntax::Source& source) {
    const auto too_large = [&](size_t limit, std::string_view what) {
      fatal_ = true;
      return policy_error(
          source.file, policy.line,
          fmt::format("with its references, this has more than {} {}", limit, what));
    };
    if (nesting_ == kMaxPolicyDepth) return too_large(kMaxPolicyDepth, "levels of policies");
    Scope scope{source, policy.id.starts_with(syntax::kRulesIdPrefix)};
    Node node = start_node(policy, source);
    PEP_ASSIGN(node.algorithm, algorithm_of(policy, source.file));
    PEP_CHECK(compile_variables(policy, scope));
    PEP_CHECK(compile_parts(policy, node, scope));

    ++nesting_;
    const Result<std::vector<const Node*>> children = compile_children(policy, scope);
    --nesting_;
    if (!children) return Failure(children.error());
    adopt(node, *children);
    if (node.depth > kMaxPolicyDepth) return too_large(kMaxPolicyDepth, "levels of policies");
    if (node.weight > kMaxPolicyWeight) return too_large(kMaxPolicyWeight, "rules and policies");
    warn_of_dead_rules(node, warnings());
    return arena_.make(node);
  }

  Result<std::vector<const Node*>> compile_children(const syntax::Node& policy, Scope& scope) {
    std::vector<const Node*> children;
    for (const syntax::Node& child : policy.children) {
      if (child.kind == syntax::Node::Kind::rule) {
        PEP_ASSIGN(children.emplace_back(), compile_rule(child, scope));
      } else {
        PEP_ASSIGN(children.emplace_back(), child.is_reference()
                                                ? compile_reference(child, scope.source)
                                                : compile_policy(child, scope.source));
      }
    }
    return children;
  }

  Result<const Node*> compile_rule(const syntax::Node& rule, Scope& scope) {
    Node node = start_node(rule, scope.source);
    PEP_CHECK(compile_parts(rule, node, scope));
    if (rule.line != 0) ++program_.summary.rules;
    return arena_.make(node);
  }

  Result<void> compile_variables(const syntax::Node& policy, Scope& scope) {
    for (const auto& [id, value] : policy.variables) {
      if (scope.definitions.emplace(id, &value).second) continue;
      return policy_error(scope.source.file, value.line,
                          fmt::format("the variable \"{}\" is defined twice", id));
    }
    for (const auto& [id, value] : policy.variables) {
      if (value.kind == syntax::Expr::Kind::function) continue;
      PEP_CHECK(expressions_.compile_variable(id, value.line, scope));
    }
    return {};
  }

  Result<void> compile_parts(const syntax::Node& written, Node& node, Scope& scope) {
    if (written.target && !written.target->arguments.empty()) {
      PEP_ASSIGN(node.target, expressions_.compile(*written.target, scope));
    }
    if (written.condition) {
      PEP_ASSIGN(node.condition, expressions_.compile(*written.condition, scope));
      if (node.condition->shape != one(Type::boolean)) {
        return policy_error(scope.source.file, written.condition->line,
                            fmt::format("a condition must be one boolean, and this is {}",
                                        to_text(node.condition->shape)));
      }
    }
    std::vector<Directive> directives;
    for (const syntax::Directive& directive : written.directives) {
      PEP_ASSIGN(directives.emplace_back(), compile_directive(directive, scope));
    }
    node.directives = arena_.copy_all(directives);
    return {};
  }

  Result<Directive> compile_directive(const syntax::Directive& written, Scope& scope) {
    PEP_CHECK(check_own_obligation(written, scope.source.file));
    std::vector<AssignmentPlan> plans;
    for (const syntax::AssignmentExpr& assignment : written.assignments) {
      PEP_ASSIGN(plans.emplace_back(), compile_assignment(assignment, scope));
    }
    const Directive directive{shared(written.id), written.effect, written.is_advice,
                              arena_.copy_all(plans)};
    if (!directive.is_advice) summarize(directive);
    return directive;
  }

  Result<AssignmentPlan> compile_assignment(const syntax::AssignmentExpr& written, Scope& scope) {
    AssignmentPlan plan{shared(written.id), shared(written.category), shared(written.issuer)};
    PEP_ASSIGN(plan.value, expressions_.compile(written.value, scope));
    const Type type = plan.value->shape.type;
    plan.type = written.value.type.empty() ? uri_of(type) : shared(written.value.type);
    if (written.value.kind == syntax::Expr::Kind::literal && type != Type::geometry) {
      plan.text = shared(written.value.text);
    }
    return plan;
  }

  void summarize(const Directive& obligation) {
    obligations_.emplace(obligation.id);
    for (const AssignmentPlan& plan : obligation.assignments) {
      if (obligation.id == obligation::kHeader) headers_.emplace(plan.id);
      if (obligation.id != obligation::kRoute || !plan.value->is_constant()) continue;
      for (const Value& route : plan.value->value.each()) routes_.insert(to_text(route));
    }
  }

  const Library& library_;
  Program& program_;
  Arena& arena_;
  /// Apart from what decisions read, so that they touch less memory.
  Arena* labels_ = arena_.keep(std::make_shared<Arena>());
  ExpressionCompiler expressions_;
  /// Null while a file is being compiled.
  std::map<const LibraryFile*, const Node*> compiled_;
  std::set<std::string_view> texts_;
  std::set<std::string> obligations_;
  std::set<std::string> routes_;
  std::set<std::string> headers_;
  size_t nesting_ = 0;
  /// Set by an error that stops the load even where it lies in a file that is only referred to.
  bool fatal_ = false;
};

}  // namespace

Result<std::unique_ptr<const Program>> compile_policies(const Library& library, bool plain) {
  auto program = std::make_unique<Program>();
  program->plain = plain;
  PEP_CHECK(PolicyCompiler(library, *program).compile());
  return program;
}

}  // namespace pep::xacml
