#include "gate/policy/obligations.h"

#include <algorithm>

#include "base/text.h"
#include "config/headers.h"
#include "gate/handover.h"
#include "gate/policy/codes.h"
#include "xacml/vocabulary.h"

namespace pep::gate::policy {
namespace {

struct HeaderValues {
  std::string_view name;
  std::vector<std::string_view> values;
};

Result<void> gather_header_values(const xacml::Obligation& obligation,
                                  std::span<const std::string> settable,
                                  std::vector<HeaderValues>& headers) {
  for (const xacml::Assignment& assignment : obligation.assignments) {
    const auto is_it = [&](std::string_view name) {
      return config::is_same_header(name, assignment.id);
    };
    // The name is taken from our own list, since a peer's may hold any character.
    const auto allowed = std::ranges::find_if(settable, is_it);
    if (allowed == settable.end()) {
      return fail(code::unmet_obligation,
                  "an obligation may not set the header \"{}\"; for a PepDecisionPoint, list it "
                  "in headers=",
                  assignment.id);
    }
    auto header = std::ranges::find_if(headers, is_it, &HeaderValues::name);
    if (header == headers.end()) header = headers.insert(header, {*allowed, {}});
    header->values.push_back(trim(assignment.value.text));
  }
  return {};
}

}  // namespace

bool is_known_obligation(std::string_view id) {
  return id == xacml::obligation::kHeader || id == xacml::obligation::kRoute ||
         id == xacml::obligation::kReason || id == xacml::obligation::kSol1;
}

std::string reason_in(const xacml::Decision& decision) {
  for (const auto* list : {&decision.obligations, &decision.advice}) {
    for (const xacml::Obligation& obligation : *list) {
      if (obligation.id == xacml::obligation::kReason && !obligation.assignments.empty()) {
        return std::string(trim(obligation.assignments.front().value.text));
      }
    }
  }
  return {};
}

Result<void> Duties::add_route(const Exchange& exchange, const xacml::Obligation& obligation) {
  if (obligation.assignments.size() != 1) {
    return fail(code::unmet_obligation, "a route names {} backends, not one",
                obligation.assignments.size());
  }
  const std::string_view name = trim(obligation.assignments.front().value.text);
  const config::Backend* backend = config::find_backend(exchange.location, name);
  if (backend == nullptr) {
    return fail(code::unmet_obligation, "this location has no PepBackend called \"{}\"", name);
  }
  if (route_ != nullptr && route_ != backend) {
    return fail(code::unmet_obligation, "there are routes to both {} and {}", route_->name, name);
  }
  route_ = backend;
  return {};
}

Result<void> Duties::add_sticky(const xacml::Obligation& obligation) {
  for (const xacml::Assignment& assignment : obligation.assignments) {
    if (assignment.id != xacml::obligation::kSol1Requirement) {
      return fail(code::unmet_obligation, "{} has the unknown part \"{}\"", obligation.id,
                  assignment.id);
    }
    const std::string_view text = trim(assignment.value.text);
    if (std::ranges::count(sticky_, text) == 0) sticky_.emplace_back(text);
  }
  return {};
}

Result<void> Duties::add_header(Field header) {
  for (const Field& earlier : headers_) {
    if (!config::is_same_header(earlier.name, header.name)) continue;
    if (earlier.value == header.value) return {};
    return fail(code::unmet_obligation, "two decisions give the header {} different values",
                header.name);
  }
  headers_.push_back(std::move(header));
  return {};
}

Result<void> Duties::add(const Exchange& exchange, const xacml::Decision& decision,
                         std::span<const std::string> settable) {
  std::vector<HeaderValues> headers;
  for (const xacml::Obligation& obligation : decision.obligations) {
    if (obligation.id == xacml::obligation::kHeader) {
      PEP_CHECK(gather_header_values(obligation, settable, headers));
    } else if (obligation.id == xacml::obligation::kRoute) {
      PEP_CHECK(add_route(exchange, obligation));
    } else if (obligation.id == xacml::obligation::kSol1 &&
               exchange.sticky_obligations != nullptr) {
      PEP_CHECK(add_sticky(obligation));
    } else if (obligation.id != xacml::obligation::kReason) {
      return fail(code::unmet_obligation, "the obligation \"{}\" is not understood here",
                  obligation.id);
    }
  }
  for (const HeaderValues& header : headers) {
    PEP_CHECK(add_header({std::string(header.name), header_text(header.values)}));
  }
  return {};
}

void Duties::carry_out(Exchange& exchange) {
  for (Field& header : headers_) exchange.set_header(header.name, std::move(header.value));
  if (route_ != nullptr) exchange.pass.route = route_;
  for (std::string& text : sticky_) exchange.sticky_obligations->push_back(std::move(text));
}

}  // namespace pep::gate::policy
