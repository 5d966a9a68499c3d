#include "wss/tas3/sticky_policies.h"

#include <algorithm>
#include <map>

#include "base/text.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "wss/tas3/obligations.h"
#include "xml/editor.h"

namespace pep::wss {
namespace {

using Elements = std::vector<xml::Element>;

constexpr size_t kMaxPathReferences = 256;
constexpr xml::Name kInlinePolicy{kSolNs, "Obligations"};
constexpr xml::Name kIdAttributes[] = {{"", "id"},
                                       {"", "Id"},
                                       {"", "ID"},
                                       utility_name("Id"),
                                       {"http://www.w3.org/XML/1998/namespace", "id"}};

Result<void> check_pledged(const Result<Obligations>& policy, const Pledge& pledge) {
  if (!policy) return Failure(policy.error());
  if (policy->has_unknown || !policy->pledge.empty()) {
    return fail(code::pledge_too_weak, "the policy is not understood");
  }
  return pledge.meets(policy->requirement);
}

Result<void> check_inline_policy(xml::Element policy, const Pledge& pledge) {
  if (is_obligation(policy)) return check_pledged(read_obligation(policy), pledge);
  if (!policy.first_child()) return pledge.meets(policy.text());
  const Result<Obligations> wrapped = read_obligations(policy);
  PEP_CHECK(check_pledged(wrapped, pledge));
  if (trim(policy.text()) == wrapped->requirement) return {};
  return fail(code::pledge_too_weak, "the policy mixes text and elements");
}

/// A step matches by its local name alone, which can only select more.
Result<std::vector<std::string_view>> path_steps(std::string_view path) {
  std::vector<std::string_view> steps = split(path, '/');
  if (steps.empty() || contains(path, "//") ||
      path.find_first_of("[]()@|* \t\r\n") != std::string_view::npos || contains(path, "::")) {
    return fail(code::answer_withheld, "the xpath \"{}\" is not a plain list of names", path);
  }
  for (std::string_view& step : steps) {
    if (step.starts_with('.')) return fail(code::answer_withheld, "the xpath has \"{}\"", step);
    if (contains(step, ":")) take_until(step, ':');
  }
  for (const std::string_view outer : {"Envelope", "Body"}) {
    if (steps.size() > 1 && steps.front() == outer) steps.erase(steps.begin());
  }
  return steps;
}

class Withholding {
 public:
  Withholding(const soap::Envelope& answer, const Pledge& pledge)
      : answer_(answer), pledge_(pledge) {}

  Result<std::vector<std::string>> run() {
    for (const xml::Element block : answer_.header().children()) PEP_CHECK(judge_header(block));
    PEP_CHECK(judge_inline(answer_.body()));
    xml::remove_elements(std::move(withheld_));
    return std::move(reasons_);
  }

 private:
  Result<void> judge_header(xml::Element block) {
    if (block.is(header::kUsageDirective)) {
      return for_whole_answer(check_pledged(read_obligations(block), pledge_));
    }
    if (!block.is(header::kStickyPolicies)) return judge_inline(block);
    for (const xml::Element application : block.children()) {
      if (!application.is({kTas3Ns, "ESLApply"})) {
        return fail(code::answer_withheld, "ESLPolicies holds {}", application.local_name());
      }
      PEP_CHECK(judge_application(application));
    }
    return {};
  }

  Result<void> judge_inline(xml::Element scope) {
    for (xml::Element at = scope; at; at = at.next_within(scope)) {
      if (at.is(header::kStickyPolicies) || at.is({kTas3Ns, "ESLApply"})) {
        return fail(code::answer_withheld, "{} is not in its place", at.local_name());
      }
      if (!at.is(kInlinePolicy) && (!is_obligation(at) || at.parent().is(kInlinePolicy))) continue;
      const Result<void> met = check_inline_policy(at, pledge_);
      if (met) continue;
      xml::Element item = at.parent();
      // XACML's own wrapper for several obligations is no data item.
      if (item.is({at.ns(), "Obligations"})) item = item.parent();
      if (item == answer_.body() || item == answer_.header()) return for_whole_answer(met);
      withhold(item, met.error());
    }
    return {};
  }

  Result<void> judge_application(xml::Element application) {
    const Result<void> met = check_pledged(read_obligations(application), pledge_);
    if (met) return {};
    const Elements references = application.children({kTas3Ns, "ESLRef"});
    if (references.empty()) return for_whole_answer(met);
    for (const xml::Element reference : references) {
      PEP_ASSIGN(const Elements items, items_meant_by(reference));
      for (const xml::Element item : items) {
        if (item == answer_.body()) return for_whole_answer(met);
        withhold(item, met.error());
      }
    }
    withheld_.push_back(application);
    return {};
  }

  Result<Elements> items_meant_by(xml::Element reference) {
    const std::string_view path = reference.trimmed_attribute("xpath");
    std::string_view id = reference.trimmed_attribute("ref");
    if (id.starts_with('#')) id.remove_prefix(1);
    Elements items;
    if (!path.empty()) {
      PEP_ASSIGN(items, items_at(path));
    }
    if (!id.empty()) {
      const auto [first, last] = items_by_id().equal_range(id);
      for (auto found = first; found != last; ++found) items.push_back(found->second);
    }
    if (!items.empty()) return items;
    return fail(code::answer_withheld, "a policy that is not met is for \"{}{}\", which is missing",
                id, path);
  }

  // The first step may be at any depth. Where a path leads nowhere, as the one in the example of
  // section 2.12 does, the last elements that it reached are taken for the data.
  Result<Elements> items_at(std::string_view path) {
    if (++paths_ > kMaxPathReferences) {
      return fail(code::answer_withheld, "over {} xpaths are to be withheld", kMaxPathReferences);
    }
    PEP_ASSIGN(const std::vector<std::string_view> steps, path_steps(path));
    Elements reached;
    for (xml::Element at = answer_.body(); at; at = at.next_within(answer_.body())) {
      if (at.local_name() == steps.front()) reached.push_back(at);
    }
    for (const std::string_view step : std::span(steps).subspan(1)) {
      Elements next;
      for (const xml::Element parent : reached) {
        std::ranges::copy_if(parent.children(), std::back_inserter(next),
                             [&](xml::Element child) { return child.local_name() == step; });
      }
      if (next.empty()) break;
      reached = std::move(next);
    }
    return reached;
  }

  const std::multimap<std::string_view, xml::Element>& items_by_id() {
    if (!by_id_.empty()) return by_id_;
    for (xml::Element at = answer_.body(); at; at = at.next_within(answer_.body())) {
      for (const xml::Name name : kIdAttributes) {
        if (const auto id = at.attribute(name)) by_id_.emplace(trim(*id), at);
      }
    }
    return by_id_;
  }

  void withhold(xml::Element item, const Error& why) {
    reasons_.push_back(fmt::format("{}: {}", item.local_name(), why.reason));
    withheld_.push_back(item);
  }

  static Result<void> for_whole_answer(const Result<void>& met) {
    if (met) return {};
    return fail(code::pledge_too_weak, "for the whole answer, {}", met.error().reason);
  }

  const soap::Envelope& answer_;
  const Pledge& pledge_;
  Elements withheld_;
  std::vector<std::string> reasons_;
  std::multimap<std::string_view, xml::Element> by_id_;
  size_t paths_ = 0;
};

}  // namespace

Result<std::vector<std::string>> withhold_unpledged(soap::Envelope& answer, const Pledge& pledge) {
  return Withholding(answer, pledge).run();
}

}  // namespace pep::wss
