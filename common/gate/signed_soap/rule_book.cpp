#include "gate/signed_soap/rule_book.h"

#include <algorithm>

#include "gate/exchange.h"
#include "wss/call/codes.h"

namespace pep::gate::signed_soap {
namespace {

/// An attempt fails only because another has succeeded.
constexpr int kMaxAttempts = 200;

Result<std::vector<wss::AccessRule>> rules_in(const std::optional<store::Record>& record) {
  return record ? wss::decode_access_rules(record->value) : std::vector<wss::AccessRule>();
}

}  // namespace

RuleBook::RuleBook(store::Store& store, std::string_view resource)
    : store_(store), key_(store_key("rules", {resource})) {}

Result<std::vector<wss::AccessRule>> RuleBook::rules() const {
  PEP_ASSIGN(const std::optional<store::Record> record, store_.find(key_));
  return rules_in(record);
}

Result<void> RuleBook::add(const wss::AccessRule& rule) const {
  return change([&](std::vector<wss::AccessRule>& rules) -> Result<void> {
    if (std::ranges::count(rules, rule) > 0) return {};
    if (rules.size() >= kMaxRules) return fail(code::too_many_rules, "it has {}", rules.size());
    rules.push_back(rule);
    return {};
  });
}

Result<void> RuleBook::remove(const wss::AccessRule& rule) const {
  return change([&](std::vector<wss::AccessRule>& rules) -> Result<void> {
    if (std::erase(rules, rule) > 0) return {};
    return fail(code::unknown_rule, "no such rule is on the role {}", rule.role);
  });
}

Result<void> RuleBook::change(const Edit& edit) const {
  using Kind = store::Change::Kind;
  for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
    PEP_ASSIGN(const std::optional<store::Record> record, store_.find(key_));
    PEP_ASSIGN(std::vector<wss::AccessRule> rules, rules_in(record));
    PEP_CHECK(edit(rules));
    PEP_ASSIGN(const bool held, store_.commit_one({.kind = record ? Kind::replace : Kind::insert,
                                                   .key = key_,
                                                   .value = wss::encode_access_rules(rules),
                                                   .expires = store::kNever,
                                                   .expected = record ? record->value : ""}));
    if (held) return {};
  }
  return fail(code::overloaded, "others changed the rules {} times meanwhile", kMaxAttempts);
}

}  // namespace pep::gate::signed_soap
