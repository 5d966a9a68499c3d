#include "xacml/engine/decider.h"

#include <algorithm>

#include "base/text.h"
#include "xacml/engine/evaluator.h"
#include "xacml/engine/index.h"
#include "xacml/messages/request_source.h"

namespace pep::xacml {
namespace {

/// A decision with the extended Indeterminate: the effects that it has, or might have had.
struct Outcome {
  static constexpr uint8_t kBothEffects = 3;
  static constexpr uint8_t bit(Effect effect) { return effect == Effect::permit ? 1 : 2; }

  uint8_t effects = 0;
  /// Set for Indeterminate.
  const Fault* fault = nullptr;
  const Origin* origin = nullptr;

  bool applies() const { return effects != 0; }
  bool is(Effect effect) const { return fault == nullptr && effects == bit(effect); }
  bool might_be(Effect effect) const { return fault != nullptr && (effects & bit(effect)) != 0; }
  Outcome undetermined() const { return {kBothEffects, fault, origin}; }

  Effect effect() const {
    if (!applies()) return Effect::not_applicable;
    if (fault != nullptr) return Effect::indeterminate;
    return is(Effect::permit) ? Effect::permit : Effect::deny;
  }
};

Effect opposite_effect(Effect effect) {
  return effect == Effect::permit ? Effect::deny : Effect::permit;
}

/// An obligation or a piece of advice with its values, which counts if its effect prevails.
struct PendingDirective {
  const Directive* directive;
  std::span<const Value> values;
};

Literal literal_from(const AssignmentPlan& plan, const Value& value) {
  Literal literal{.type = std::string(plan.type),
                  .text = plan.text ? std::string(*plan.text) : to_text(value)};
  if (value.type() == Type::xpath) {
    literal.xpath_category = value.path().category;
    for (const auto& [prefix, uri] : value.path().namespaces) {
      literal.namespaces.emplace_back(prefix, uri);
    }
  }
  return literal;
}

Obligation obligation_from(const PendingDirective& pending) {
  Obligation obligation{.id = std::string(pending.directive->id)};
  for (size_t at = 0; at < pending.values.size(); ++at) {
    const AssignmentPlan& plan = pending.directive->assignments[at];
    for (const Value& value : pending.values[at].each()) {
      obligation.assignments.push_back({std::string(plan.id), literal_from(plan, value),
                                        std::string(plan.category), std::string(plan.issuer)});
    }
  }
  return obligation;
}

Status status_from(const Fault& fault) {
  Status status{std::string(fault.status), std::string(fault.message)};
  if (const AttributeKey* key = fault.missing) {
    status.missing.push_back({key->category, key->id, std::string(uri_of(key->type)), key->issuer});
  }
  return status;
}

class Decider final : public Evaluator {
 public:
  Decider(const Program& program, AttributeSource& source, Arena& arena,
          const DecisionOptions& options, int nesting = 0)
      : Evaluator(source, arena, options.now),
        program_(program),
        options_(options),
        takes_shortcuts_(!program.plain && options.use_index && options.trace == nullptr),
        nesting_(nesting),
        pending_(arena),
        applied_(arena) {}

  Decision decide() {
    if (options_.trace != nullptr) record_reads(&reads_);
    Outcome outcome = visit(*program_.root);
    if (exhausted()) outcome = {Outcome::kBothEffects, &exhaustion().fault(), outcome.origin};

    Decision decision{.effect = outcome.effect(), .origin = outcome.origin};
    if (outcome.fault != nullptr) {
      decision.status = status_from(*outcome.fault);
    } else {
      for (const PendingDirective& pending : pending_.items()) {
        (pending.directive->is_advice ? decision.advice : decision.obligations)
            .push_back(obligation_from(pending));
      }
    }
    if (options_.list_policies) decision.policies = applied_policies();
    return decision;
  }

  Result<bool> permits_with(std::string_view category, std::string_view attributes) override {
    constexpr int kMostNesting = 8;
    constexpr size_t kStepsPerDecision = 10'000;
    if (nesting_ == kMostNesting || !spend(kStepsPerDecision)) {
      return fail(code::too_large, "decisions are nested too deeply");
    }
    PEP_ASSIGN(const auto replaced, replace_category(source(), category, attributes));
    const DecisionOptions options{.now = options_.now, .use_index = options_.use_index};
    Decider inner(program_, *replaced, arena(), options, nesting_ + 1);
    inner.spend(inner.steps_left() - steps_left());
    const Outcome outcome = inner.visit(*program_.root);
    spend(steps_left() - inner.steps_left() + (inner.exhausted() ? 1 : 0));
    return outcome.is(Effect::permit);
  }

 private:
  Value holds(const Expression* test) { return test ? evaluate(*test) : Value::boolean(true); }

  Outcome visit(const Node& node) {
    const size_t first_pending = pending_.size();
    Outcome outcome = node.kind == Node::Kind::rule ? visit_rule(node) : visit_policy(node);
    if (outcome.applies() && outcome.fault == nullptr) {
      if (const Fault* fault = add_directives(node, outcome.effect())) {
        outcome = {outcome.effects, fault, &node.origin};
      }
    }
    if (pending_.size() > first_pending) keep_directives(first_pending, outcome.effect());
    if (options_.list_policies && outcome.applies()) note_applied(node);
    if (options_.trace != nullptr) trace(node, outcome);
    return outcome;
  }

  Outcome visit_rule(const Node& rule) {
    Value applies = holds(rule.target);
    if (!applies.is_fault() && applies.boolean()) applies = holds(rule.condition);
    if (!applies.is_fault() && !applies.boolean()) return {};
    return {Outcome::bit(rule.effect), applies.is_fault() ? &applies.fault() : nullptr,
            &rule.origin};
  }

  Outcome visit_policy(const Node& policy) {
    const Value matches = holds(policy.target);
    if (!matches.is_fault()) return matches.boolean() ? combine(policy) : Outcome();
    const uint8_t effects =
        policy.language == Version::v2 ? Outcome::kBothEffects : combine(policy).effects;
    return effects == 0 ? Outcome() : Outcome{effects, &matches.fault(), &policy.origin};
  }

  Outcome combine(const Node& parent) {
    reads_.clear();
    Candidates children(parent, takes_shortcuts_, *this);
    switch (parent.algorithm) {
      case Algorithm::deny_overrides:
      case Algorithm::legacy_deny_overrides:
        return overrides(Effect::deny, parent, children);
      case Algorithm::permit_overrides:
      case Algorithm::legacy_permit_overrides:
        return overrides(Effect::permit, parent, children);
      case Algorithm::deny_unless_permit:
        return unless(Effect::permit, parent, children);
      case Algorithm::permit_unless_deny:
        return unless(Effect::deny, parent, children);
      case Algorithm::first_applicable:
        return first_applicable(children);
      default:
        return only_one_applicable(parent, children);
    }
  }

  /// Once one child has given the weaker effect, another rule of that effect adds nothing.
  bool is_redundant(const Node& child, const Outcome& weaker) const {
    return takes_shortcuts_ && child.kind == Node::Kind::rule && weaker.is(child.effect) &&
           child.directives.empty();
  }

  Outcome overrides(Effect strong, const Node& parent, Candidates& children) {
    const bool is_legacy = parent.algorithm == Algorithm::legacy_deny_overrides ||
                           parent.algorithm == Algorithm::legacy_permit_overrides;
    const bool of_legacy_policies = is_legacy && parent.kind != Node::Kind::policy;
    Outcome weak;
    Outcome maybe_weak;
    Outcome maybe_strong;
    while (const Node* child = children.next()) {
      if (is_redundant(*child, weak)) continue;
      const Outcome next = visit(*child);
      if (next.is(strong)) return next;
      if (next.fault != nullptr && of_legacy_policies && strong == Effect::deny) {
        return {Outcome::bit(Effect::deny), nullptr, next.origin};
      }
      Outcome& first = next.fault == nullptr   ? weak
                       : next.might_be(strong) ? maybe_strong
                                               : maybe_weak;
      if (!first.applies()) first = next;
      first.effects |= next.effects;
    }
    if (of_legacy_policies) {
      const Outcome& faulty = maybe_strong.applies() ? maybe_strong : maybe_weak;
      return weak.applies() || !faulty.applies() ? weak : faulty.undetermined();
    }
    if (!maybe_strong.applies()) return weak.applies() ? weak : maybe_weak;
    return is_legacy || weak.applies() || maybe_weak.applies() ? maybe_strong.undetermined()
                                                               : maybe_strong;
  }

  Outcome unless(Effect strong, const Node& parent, Candidates& children) {
    const Effect otherwise = opposite_effect(strong);
    Outcome weak;
    while (const Node* child = children.next()) {
      if (is_redundant(*child, weak)) continue;
      const Outcome next = visit(*child);
      if (next.is(strong)) return next;
      if (next.is(otherwise) && !weak.applies()) weak = next;
    }
    return weak.applies() ? weak : Outcome{Outcome::bit(otherwise), nullptr, &parent.origin};
  }

  Outcome first_applicable(Candidates& children) {
    while (const Node* child = children.next()) {
      const Outcome next = visit(*child);
      // C.1: this algorithm does not track what an Indeterminate might have been.
      if (next.applies()) return next.fault == nullptr ? next : next.undetermined();
    }
    return {};
  }

  Outcome only_one_applicable(const Node& parent, Candidates& children) {
    const Node* chosen = nullptr;
    Outcome lacking;
    while (const Node* child = children.next()) {
      const Value matches = holds(child->target);
      if (matches.is_fault()) {
        const Outcome faulty{Outcome::kBothEffects, &matches.fault(), &child->origin};
        if (parent.algorithm != Algorithm::only_one_root ||
            faulty.fault->status != status::kMissingAttribute) {
          return faulty;
        }
        if (!lacking.applies()) lacking = faulty;
      } else if (matches.boolean()) {
        if (chosen != nullptr) return two_apply(*chosen, *child);
        chosen = child;
      }
    }
    if (chosen == nullptr) return lacking;
    const Outcome outcome = visit(*chosen);
    return outcome.fault == nullptr ? outcome : outcome.undetermined();
  }

  Outcome two_apply(const Node& first, const Node& second) {
    const std::string message = fmt::format("only one policy may apply, but both {} and {} do",
                                            first.origin.id, second.origin.id);
    return {Outcome::kBothEffects,
            &Value::fault({status::kProcessingError, message}, arena()).fault(), &second.origin};
  }

  const Fault* add_directives(const Node& node, Effect effect) {
    for (const Directive& directive : node.directives) {
      if (directive.effect != effect) continue;
      ArenaList<Value> values(arena());
      for (const AssignmentPlan& assignment : directive.assignments) {
        const Value value = evaluate(*assignment.value);
        if (value.is_fault()) return &value.fault();
        values.push_back(value);
      }
      pending_.push_back({&directive, values.items()});
    }
    return nullptr;
  }

  void keep_directives(size_t first, Effect effect) {
    const std::span<PendingDirective> items = pending_.items().subspan(first);
    const auto kept_end = std::remove_if(
        items.begin(), items.end(),
        [&](const PendingDirective& pending) { return pending.directive->effect != effect; });
    pending_.truncate(first + static_cast<size_t>(kept_end - items.begin()));
  }

  void note_applied(const Node& node) {
    const bool is_listed = node.kind == Node::Kind::policy || node.kind == Node::Kind::policy_set;
    if (is_listed && std::ranges::count(applied_.items(), &node) == 0) applied_.push_back(&node);
  }

  std::vector<PolicyIdentifier> applied_policies() const {
    std::vector<PolicyIdentifier> policies;
    for (const Node* node : applied_.items()) {
      policies.push_back({node->kind == Node::Kind::policy_set, std::string(node->origin.id),
                          std::string(node->version)});
    }
    return policies;
  }

  void trace(const Node& node, const Outcome& outcome) {
    constexpr size_t kMostMisses = 100;
    const std::vector<std::string> reads = std::exchange(reads_, {});
    if (node.kind == Node::Kind::group) return;
    if (!outcome.applies() && ++misses_ > kMostMisses) {
      if (misses_ == kMostMisses + 1)
        options_.trace->emplace_back("(further misses are not shown)");
      return;
    }
    const std::string name =
        !node.description.empty()
            ? std::string(node.description)
            : fmt::format("{} {}", node.kind == Node::Kind::rule ? "rule" : "policy",
                          node.origin.id);
    std::string line =
        fmt::format("{}: {}: {}", to_text(node.origin), name,
                    outcome.applies() ? to_text(outcome.effect()) : "does not apply");
    if (outcome.fault != nullptr) line += fmt::format(": {}", outcome.fault->message);
    if (!reads.empty()) line += fmt::format(" ({})", join(reads, "; "));
    options_.trace->push_back(std::move(line));
  }

  const Program& program_;
  const DecisionOptions& options_;
  bool takes_shortcuts_;
  int nesting_;
  ArenaList<PendingDirective> pending_;
  ArenaList<const Node*> applied_;
  std::vector<std::string> reads_;
  size_t misses_ = 0;
};

}  // namespace

Decision make_decision(const Program& program, AttributeSource& source,
                       const DecisionOptions& options) {
  Arena arena;
  return Decider(program, source, arena, options).decide();
}

}  // namespace pep::xacml
