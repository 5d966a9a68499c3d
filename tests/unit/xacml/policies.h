#pragma once

// Policies from text, requests from words, and XACML in few letters.

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"
#include "support/files.h"
#include "support/results.h"
#include "xacml/functions/function.h"
#include "xacml/namespaces.h"
#include "xacml/policy.h"

namespace pep::xacml::testing {

using Loaded = std::shared_ptr<const Policy>;

inline Result<Loaded> load_text(std::string_view name, std::string_view text, bool plain = false) {
  const test::ScratchDir folder;
  return Policy::load({.roots = {folder.write(name, text)}, .plain = plain});
}

/// "subject.role=guest; action=GET"
class Words final : public AttributeSource {
 public:
  explicit Words(std::string_view words) : words_(split(words, ';')) {}

  void fetch(const AttributeKey& key, Bag& values) override {
    fetched.push_back(to_text(key.term));
    for (std::string_view word : words_) {
      if (take_until(word, '=') == fetched.back()) values.add_text(word);
    }
  }
  Result<xml::Element> content(std::string_view) override { return body; }

  std::vector<std::string> fetched;
  xml::Element body;

 private:
  std::vector<std::string_view> words_;
};

/// A Wednesday.
inline constexpr std::string_view kNoon = "2026-07-01T12:00:00Z";

inline Decision decide(const Policy& policy, std::string_view words, std::string_view at = kNoon) {
  Words request(words);
  return policy.decide(request, {.now = parse_time(at).value_or(Time()), .list_policies = true});
}

inline std::string obligations_of(const Decision& decision) {
  std::vector<std::string> all;
  for (const auto* list : {&decision.obligations, &decision.advice}) {
    for (const Obligation& obligation : *list) {
      all.push_back(obligation.id.substr(obligation.id.rfind(':') + 1));
      for (const Assignment& part : obligation.assignments) {
        all.push_back(part.id + "=" + part.value.text);
      }
    }
  }
  return join(all, " ");
}

inline std::string type_uri(std::string_view name) {
  const std::vector<std::string_view> uris = type_uris();
  const auto found = std::ranges::find_if(
      uris, [&](std::string_view uri) { return uri.substr(uri.find_last_of("#:") + 1) == name; });
  return std::string(found == uris.end() ? name : *found);
}

/// The newest identifier that ends in `name`.
inline std::string function_uri(std::string_view name) {
  for (const char* version : {"3.0", "2.0", "1.0"}) {
    std::string id = fmt::format("urn:oasis:names:tc:xacml:{}:function:{}", version, name);
    if (find_function(id) != nullptr) return id;
  }
  return std::string(name);
}

inline std::string value(std::string_view type, std::string_view text) {
  return fmt::format("<AttributeValue DataType='{}'>{}</AttributeValue>", type_uri(type), text);
}

inline std::string call(std::string_view name, std::string_view arguments) {
  return fmt::format("<Apply FunctionId='{}'>{}</Apply>", function_uri(name), arguments);
}

inline std::string function(std::string_view name) {
  return fmt::format("<Function FunctionId='{}'/>", function_uri(name));
}

inline std::string designator(std::string_view type, std::string_view id, bool must = false) {
  return fmt::format(
      "<AttributeDesignator Category='{}' AttributeId='{}' DataType='{}' MustBePresent='{}'/>",
      category::kSubject, id, type_uri(type), must);
}

/// `inside` begins on line 2.
inline std::string policy_of(std::string_view inside, std::string_view id = "p",
                             std::string_view algorithm = "deny-overrides") {
  return fmt::format(
      "<Policy xmlns='{}' PolicyId='{}' Version='1.0' RuleCombiningAlgId='urn:oasis:names:tc:xacml:"
      "3.0:rule-combining-algorithm:{}'><Target/>\n{}</Policy>",
      ns::kCore3, id, algorithm, inside);
}

inline std::string rule_if(std::string_view condition, std::string_view effect = "Permit") {
  return fmt::format("<Rule RuleId='r' Effect='{}'><Condition>{}</Condition></Rule>", effect,
                     condition);
}

/// The values of an expression, joined by commas, or the last word of its status code.
inline std::string result_of(std::string_view expression) {
  const Loaded policy = test::must(load_text(
      "p.xml",
      policy_of(fmt::format(
          "<Rule RuleId='r' Effect='Permit'><AdviceExpressions><AdviceExpression "
          "AdviceId='a' AppliesTo='Permit'><AttributeAssignmentExpression AttributeId='v'>"
          "{}</AttributeAssignmentExpression></AdviceExpression></AdviceExpressions></Rule>",
          expression))));
  const Decision decision = decide(*policy, "");
  const std::string& code = decision.status.code;
  if (decision.advice.empty()) return code.substr(code.rfind(':') + 1);
  std::vector<std::string> texts;
  for (const Assignment& part : decision.advice[0].assignments) texts.push_back(part.value.text);
  return join(texts, ",");
}

}  // namespace pep::xacml::testing
