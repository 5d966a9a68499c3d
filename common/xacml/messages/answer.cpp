// The Multiple Decision Profile of XACML 3.0, and the several resources of XACML 2.0.

#include <algorithm>
#include <deque>
#include <map>

#include "base/text.h"
#include "xacml/functions/contents.h"
#include "xacml/functions/workspace.h"
#include "xacml/messages.h"
#include "xacml/messages/request_source.h"

namespace pep::xacml {
namespace {

using Groups = std::vector<const AttributeGroup*>;

constexpr std::string_view kContentSelector = "urn:oasis:names:tc:xacml:3.0:content-selector";

bool is_multiple_selector(const Attribute& attribute) {
  return attribute.id == "urn:oasis:names:tc:xacml:3.0:profile:multiple:content-selector" ||
         attribute.id == "urn:oasis:names:tc:xacml:3.0:multiple:content-selector";
}

bool is_scope_attribute(const Attribute& attribute) {
  return attribute.id == "urn:oasis:names:tc:xacml:2.0:resource:scope" ||
         attribute.id == "urn:oasis:names:tc:xacml:1.0:resource:scope";
}

Failure too_many_decisions() {
  return fail(code::too_large, "the request asks for more than {} decisions", kMaxDecisions);
}

Decision refused_decision(const Error& error) {
  const bool is_syntax = error.code == code::bad_xacml_message;
  return {.status = {std::string(is_syntax ? status::kSyntaxError : status::kProcessingError),
                     error.reason}};
}

/// A wider scope asks about resources that only the application knows.
Result<void> check_scope(const AttributeGroup& group) {
  for (const Attribute& attribute : group.attributes) {
    if (!is_scope_attribute(attribute)) continue;
    for (const Literal& scope : attribute.values) {
      if (trim(scope.text) == "Immediate") continue;
      return fail(code::bad_value, "the scope \"{}\" is not supported, only Immediate",
                  printable(scope.text, 80));
    }
  }
  return {};
}

/// For each node that `selector` finds, a path that finds it alone.
Result<std::vector<std::string>> paths_to_nodes(const AttributeGroup& group,
                                                const Attribute& selector) {
  const AttributeGroup* const groups[] = {&group};
  RequestSource source(groups);
  Arena arena;
  const AttributeKey key{.type = Type::xpath, .category = group.category, .id = selector.id};
  Bag bag(key, arena);
  source.fetch(key, bag);
  const Value paths = bag.finish();
  if (paths.is_fault() || paths.members().size() != 1 || selector.values.size() != 1) {
    return fail(code::bad_xacml_message, "{} must be one xpathExpression", selector.id);
  }
  Path path = paths.members()[0].path();
  const std::string_view all = path.text;
  Workspace workspace(source, arena);
  PEP_ASSIGN(const auto nodes, workspace.contents().select_nodes(path));
  if (nodes.size() > kMaxDecisions) return too_many_decisions();
  if (nodes.empty()) return fail(code::bad_value, "{} selects nothing", selector.id);

  std::vector<std::string> texts;
  for (_xmlNode* node : nodes) {
    // The short form is the usual one, but is right only where the nodes are siblings.
    std::string text = fmt::format("{}[{}]", all, texts.size() + 1);
    path.text = text;
    const auto found = workspace.contents().select_nodes(path);
    if (!found || *found != std::vector{node})
      text = fmt::format("({})[{}]", all, texts.size() + 1);
    texts.push_back(std::move(text));
  }
  return texts;
}

std::vector<AttributeGroup> attributes_to_return(const Groups& groups) {
  std::vector<AttributeGroup> returned;
  for (const AttributeGroup* group : groups) {
    AttributeGroup marked{.category = group->category};
    std::ranges::copy_if(group->attributes, std::back_inserter(marked.attributes),
                         &Attribute::include_in_result);
    if (!marked.attributes.empty()) returned.push_back(std::move(marked));
  }
  return returned;
}

/// Section 3 of the profile: the decision that all share, if none has more to say.
Decision combined_decision(const std::vector<Decision>& results) {
  const bool alike = std::ranges::all_of(results, [&](const Decision& result) {
    return result.effect == results[0].effect && result.obligations.empty() &&
           result.advice.empty();
  });
  if (alike && results[0].effect != Effect::indeterminate) return {.effect = results[0].effect};
  return refused_decision({code::bad_value, "the decisions cannot be combined into one"});
}

class Answerer {
 public:
  Answerer(const Policy& policy, const Request& request, const DecisionOptions& options)
      : policy_(policy), request_(request), options_(options) {
    options_.list_policies = options.list_policies || request.list_policies;
  }

  Result<std::vector<Decision>> answer_all() {
    if (request_.references.size() > kMaxDecisions) return too_many_decisions();
    if (request_.references.empty()) {
      Groups all;
      for (const AttributeGroup& group : request_.groups) all.push_back(&group);
      PEP_CHECK(answer_groups(all));
    }
    std::map<std::string_view, const AttributeGroup*> by_id;
    for (const AttributeGroup& group : request_.groups) by_id.emplace(group.xml_id, &group);
    for (const std::vector<std::string>& ids : request_.references) {
      PEP_CHECK(answer_reference(ids, by_id));
    }
    return std::move(results_);
  }

 private:
  Result<void> answer_reference(const std::vector<std::string>& ids,
                                const std::map<std::string_view, const AttributeGroup*>& by_id) {
    Groups groups;
    for (const std::string& id : ids) {
      const auto found = by_id.find(id);
      if (found == by_id.end()) {
        results_.push_back(refused_decision(
            {code::bad_xacml_message, fmt::format("no Attributes have the id \"{}\"", id)}));
        return {};
      }
      groups.push_back(found->second);
    }
    return answer_groups(groups);
  }

  /// One decision for each way to choose one group of every category.
  Result<void> answer_groups(const Groups& groups) {
    std::vector<Groups> choices;
    std::map<std::string_view, size_t> choice_of;
    for (const AttributeGroup* group : groups) {
      PEP_CHECK(check_scope(*group));
      const bool is_merged =
          request_.version == Version::v2 && group->category != category::kResource;
      const size_t at = is_merged
                            ? choices.size()
                            : choice_of.try_emplace(group->category, choices.size()).first->second;
      if (at == choices.size()) choices.emplace_back();
      PEP_CHECK(add_choices(*group, choices[at]));
    }
    size_t count = 1;
    for (const Groups& choice : choices) {
      count *= choice.size();
      if (results_.size() + count > kMaxDecisions) return too_many_decisions();
    }
    for (size_t number = 0; number < count; ++number) {
      Groups chosen;
      size_t stride = count;
      for (const Groups& choice : choices) {
        stride /= choice.size();
        chosen.push_back(choice[number / stride % choice.size()]);
      }
      results_.push_back(decide_one(chosen, count > 1));
    }
    return {};
  }

  Result<void> add_choices(const AttributeGroup& group, Groups& choices) {
    const auto selector = std::ranges::find_if(group.attributes, is_multiple_selector);
    if (selector == group.attributes.end()) {
      choices.push_back(&group);
      return {};
    }
    PEP_ASSIGN(std::vector<std::string> paths, paths_to_nodes(group, *selector));
    if (made_.size() + paths.size() > kMaxDecisions) return too_many_decisions();
    for (std::string& path : paths) {
      choices.push_back(&made_.emplace_back(group));
      Attribute& single = made_.back().attributes[selector - group.attributes.begin()];
      single.id = kContentSelector;
      single.values[0].text = std::move(path);
    }
    return {};
  }

  Decision decide_one(const Groups& groups, bool one_of_many) {
    const bool is_v2 = request_.version == Version::v2;
    // With several resources, the Request element would show a selector all of them.
    RequestSource source(groups, is_v2 && !one_of_many ? request_.element : xml::Element());
    Decision decision = policy_.decide(source, options_);
    decision.attributes = attributes_to_return(groups);
    for (const AttributeGroup* group : groups) {
      if (!is_v2 || !(one_of_many || std::ranges::any_of(group->attributes, is_scope_attribute))) {
        continue;
      }
      for (const Attribute& attribute : group->attributes) {
        const bool is_id = term_of(group->category, attribute.id).kind == Term::Kind::resource_id;
        if (is_id && !attribute.values.empty())
          decision.resource_id = trim(attribute.values[0].text);
      }
    }
    return decision;
  }

  const Policy& policy_;
  const Request& request_;
  DecisionOptions options_;
  std::deque<AttributeGroup> made_;
  std::vector<Decision> results_;
};

}  // namespace

Response answer(const Policy& policy, const Request& request, const DecisionOptions& options) {
  Result<std::vector<Decision>> results = Answerer(policy, request, options).answer_all();
  if (!results) return {request.version, {refused_decision(results.error())}};
  if (request.combine_decisions && results->size() > 1) {
    return {request.version, {combined_decision(*results)}};
  }
  return {request.version, std::move(*results)};
}

Result<Response> answer(const Policy& policy, xml::Element request,
                        const DecisionOptions& options) {
  const Result<Request> read = read_request(request);
  if (read) return answer(policy, *read, options);
  const bool is_v2 = request.is({ns::kContext2, "Request"});
  if (!is_v2 && !request.is({ns::kCore3, "Request"})) return Failure(read.error());
  return Response{is_v2 ? Version::v2 : Version::v3, {refused_decision(read.error())}};
}

}  // namespace pep::xacml
