#include "gate/pipeline.h"

#include <algorithm>

#include "base/text.h"
#include "config/headers.h"
#include "gate/answer_filter.h"
#include "gate/attributes.h"
#include "gate/authentication.h"
#include "gate/endpoints.h"
#include "gate/handover.h"
#include "gate/operations/operations.h"
#include "gate/policy/enforcement.h"
#include "gate/signed_soap/signed_soap.h"
#include "gate/token/service_report.h"
#include "gate/token/tokens.h"

namespace pep::gate {
namespace {

template <typename Steps>
Verdict run_steps(const Call& call, const Steps& steps) {
  try {
    Exchange exchange(call);
    const auto started = std::chrono::steady_clock::now();
    Verdict verdict = exchange.conclude(steps(exchange));
    operations::measure(exchange, verdict, started);
    return verdict;
  } catch (const std::exception& error) {
    return {Response{500, "text/plain", "Something went wrong on this site.\n"},
            {{Level::error, printable(std::string("internal_error: ") + error.what())}}};
  }
}

Result<void> answer_with(Exchange& exchange, Result<Response> response) {
  if (!response) return Failure(std::move(response.error()));
  return exchange.answer(std::move(*response));
}

Result<bool> holds(Exchange& exchange, const config::Requirement& requirement) {
  std::vector<std::string> storage;
  PEP_ASSIGN(const Values values, values_of(exchange, requirement.attribute, storage));
  const auto is_wanted = [&](std::string_view value) {
    const auto& wanted = requirement.values;
    return std::find(wanted.begin(), wanted.end(), value) != wanted.end();
  };
  // A client chooses its own parameters, and could add a wanted value to an unwanted one.
  if (requirement.attribute.kind == config::Attribute::Kind::request) {
    return !values.empty() && std::all_of(values.begin(), values.end(), is_wanted);
  }
  return std::any_of(values.begin(), values.end(), is_wanted);
}

Result<void> check_requirements(Exchange& exchange) {
  for (const config::Requirement& requirement : exchange.location.get(config::kRequirements)) {
    PEP_ASSIGN(const bool held, holds(exchange, requirement));
    if (held) continue;
    exchange.rule = requirement.where;
    const config::Attribute& attribute = requirement.attribute;
    const std::string wish = fmt::format("{} wants {} to be {}", requirement.where, attribute.text,
                                         join(requirement.values, " or "));
    if (attribute.kind == config::Attribute::Kind::request) {
      return fail(code::access_denied, "{}", wish);
    }
    if (!exchange.pass.identity) return challenge(exchange, wish);
    exchange.refused_attribute = attribute.text;
    const Values found = identity_values(exchange.pass, attribute);
    return fail(code::access_denied, "{}, but it is {}", wish,
                found.empty() ? "absent" : printable(join(found, ", "), 300));
  }
  return {};
}

Result<void> check_denials(Exchange& exchange) {
  const config::Requirement* met = nullptr;
  exchange.location.each(config::kDenials, [&](const std::vector<config::Requirement>& denials) {
    for (const config::Requirement& denial : denials) {
      if (holds(exchange, denial).value_or(true)) met = &denial;
    }
  });
  if (met == nullptr) return {};
  exchange.rule = met->where;
  return fail(code::access_denied, "{} shuts out this user's {}", met->where, met->attribute.text);
}

Result<void> guard_location(Exchange& exchange, Demand demand) {
  if (is_allowed_preflight(exchange.location, exchange.request)) return {};
  PEP_CHECK(signed_soap::begin_request(exchange));
  PEP_CHECK(authenticate(exchange));
  if (exchange.auth.is_on() && !exchange.auth.optional && !exchange.pass.identity) {
    return challenge(exchange, "a user is needed");
  }
  if (demand != Demand::waived) PEP_CHECK(check_requirements(exchange));
  PEP_CHECK(check_denials(exchange));
  PEP_CHECK(policy::enforce(exchange));
  PEP_CHECK(add_identity_headers(exchange));
  PEP_CHECK(token::add_onward_token(exchange));
  PEP_CHECK(signed_soap::finish_request(exchange));

  if (exchange.pass.identity) exchange.visit.identity = exchange.pass.identity;
  operations::observe(exchange, {operations::Event::Kind::permit});
  return {};
}

Result<Response> serve_location(Exchange& exchange) {
  if (exchange.visit.identity) PEP_CHECK(admit(exchange, exchange.visit.identity));
  if (signed_soap::serves(exchange.location)) return signed_soap::serve(exchange);
  if (token::serves(exchange.location)) return token::serve(exchange);
  if (policy::serves(exchange.location)) return policy::serve(exchange);
  return operations::serve(exchange);
}

}  // namespace

Verdict answer_endpoint(const Call& call) {
  const auto steps = [](Exchange& x) { return answer_with(x, dispatch_endpoint(x)); };
  const std::optional<Target> target = translated_target(call.site, call.request);
  if (!target) return run_steps(call, steps);
  Request request = call.request;
  request.path = target->path;
  request.query = target->query;
  return run_steps({call.site, call.location, request, call.visit}, steps);
}

bool is_guarded(const config::Settings& location) {
  if (location.empty()) return false;
  return location.get(config::kAuth).is_on() || !location.get(config::kRequirements).empty() ||
         location.has(config::kHeaders) || policy::applies(location) || token::applies(location) ||
         signed_soap::applies(location);
}

Verdict guard(const Call& call) {
  return run_steps(call, [&](Exchange& x) { return guard_location(x, call.demand); });
}

bool is_served(const config::Settings& location) {
  return !location.empty() && (token::serves(location) || policy::serves(location) ||
                               signed_soap::serves(location) || operations::serves(location));
}

Verdict serve(const Call& call) {
  return run_steps(call, [](Exchange& x) { return answer_with(x, serve_location(x)); });
}

Verdict filter_answer(const Call& call, const AnswerFilter& filter, const Response& answer,
                      bool is_whole) {
  return run_steps(call, [&](Exchange& exchange) -> Result<void> {
    if (exchange.visit.identity) PEP_CHECK(admit(exchange, exchange.visit.identity));
    return answer_with(exchange, filter.filter(exchange, answer, is_whole));
  });
}

// A browser sends no cookie with a preflight, and never a body.
bool is_allowed_preflight(const config::Settings& location, const Request& request) {
  return request.method == "OPTIONS" && location.get(config::kAllowPreflight) &&
         !request.has_body && !request.header("Origin").empty() &&
         !request.header("Access-Control-Request-Method").empty();
}

bool meets(const Call& call, const Pass& pass, const config::Requirement& requirement) {
  try {
    Exchange exchange(call);
    exchange.pass.identity = pass.identity;
    exchange.pass.user = pass.user;
    return holds(exchange, requirement).value_or(false);
  } catch (const std::exception&) {
    return false;
  }
}

Verdict refuse(const Call& call, const Pass& pass, const Error& error) {
  return run_steps(call, [&](Exchange& exchange) -> Result<void> {
    exchange.pass = pass;
    if (pass.identity && pass.identity->credential() == Identity::Credential::token) {
      token::report_as_service(exchange);
    }
    signed_soap::report_in_profile(exchange);
    return Failure(error);
  });
}

}  // namespace pep::gate
