#include "gate/policy/enforcement.h"

#include <algorithm>

#include "base/text.h"
#include "config/headers.h"
#include "gate/authentication.h"
#include "gate/operations/operations.h"
#include "gate/policy/codes.h"
#include "gate/policy/judge.h"
#include "gate/policy/map_report.h"
#include "gate/policy/obligations.h"
#include "gate/policy/site_state.h"
#include "gate/token/service_report.h"

namespace pep::gate::policy {
namespace {

std::string describe_reading(const Reading& reading) {
  std::string text;
  if (!reading.path.empty()) text += fmt::format(" for the path {}", reading.path);
  if (!reading.action.empty()) text += fmt::format(" for the SOAP action {}", reading.action);
  return text.empty() ? text : text + ", as which the application may read this request";
}

Failure denial_of(const Ruling& ruling, const Reading& reading) {
  const xacml::Decision& decision = ruling.decision;
  const std::string where = describe_reading(reading);
  if (decision.effect == xacml::Effect::indeterminate) {
    return fail(code::undecided, "{} gives Indeterminate{}: {}", ruling.rule, where,
                decision.status.message.empty() ? decision.status.code : decision.status.message);
  }
  if (decision.effect == xacml::Effect::not_applicable ||
      (decision.origin != nullptr && decision.origin->line == 0)) {
    return fail(code::access_denied, "no rule of {} applies{}", ruling.rule, where);
  }
  const std::string reason = reason_in(decision);
  return fail(code::access_denied, "{} gives Deny{}{}{}", ruling.rule, where,
              reason.empty() ? "" : ": ", reason);
}

/// Puts one request before any number of policies. Each has to permit every reading of it.
class Hearing {
 public:
  Hearing(Exchange& exchange, Facts& facts) : exchange_(exchange), facts_(facts) {}

  Result<void> open() {
    PEP_ASSIGN(others_, facts_.other_readings());
    return {};
  }

  Result<void> ask(const config::PolicyUse& use) {
    PEP_ASSIGN(const auto loaded, exchange_.site.policy->by_use.at(&use)->current());
    // The request may have been scrubbed before this edition came.
    late_headers.insert(late_headers.end(), loaded->late_headers.begin(),
                        loaded->late_headers.end());
    return ask_of_each([&](const Reading& reading) {
      return ask_policy(exchange_, facts_, reading, *loaded, use.path);
    });
  }

  Result<void> ask(const config::DecisionPoint& point) {
    return ask_of_each([&](const Reading& reading) {
      return ask_decision_point(exchange_, facts_, reading, point);
    });
  }

  Duties duties;
  std::vector<std::string> late_headers;
  /// What decided last.
  std::string rule;
  /// Set if a decision was not Permit. Its origin and its headers are no longer valid.
  std::optional<Ruling> denial;

 private:
  template <typename Ask>
  Result<void> ask_of_each(const Ask& ask_one) {
    PEP_CHECK(heed(ask_one({}), {}));
    for (const Reading& reading : others_) PEP_CHECK(heed(ask_one(reading), reading));
    return {};
  }

  Result<void> heed(Result<Ruling> ruling, const Reading& reading) {
    if (!ruling) {
      rule.clear();
      return Failure(std::move(ruling.error()));
    }
    if (ruling->decision.effect != xacml::Effect::permit) {
      rule = ruling->rule;
      return denial_of(denial.emplace(std::move(*ruling)), reading);
    }
    rule = std::move(ruling->rule);
    const Result<void> understood = duties.add(exchange_, ruling->decision, ruling->headers);
    if (!understood) return within(rule, understood.error());
    return {};
  }

  Exchange& exchange_;
  Facts& facts_;
  std::vector<Reading> others_;
};

/// Fails only to interrupt the call.
template <typename Shadow>
Result<void> try_shadow(Exchange& exchange, Facts& facts, const Shadow& shadow) {
  Hearing hearing(exchange, facts);
  Result<void> outcome = hearing.open();
  if (outcome) outcome = hearing.ask(shadow);
  if (outcome || outcome.error().code == code::interrupted) return outcome;
  const Error& error = outcome.error();
  const std::string& user = exchange.pass.user;
  // Both servers drop lesser levels by default.
  exchange.write(Level::error,
                 fmt::format("[shadow] {}: would refuse {} {}: {}{}", error.code->name,
                             exchange.request.method, printable(exchange.request.path, 300),
                             error.explain(), user.empty() ? "" : fmt::format(" (user {})", user)));
  operations::observe(
      exchange,
      {.kind = operations::Event::Kind::shadow_refusal, .error = &error, .rule = hearing.rule});
  return {};
}

Result<void> try_shadows(Exchange& exchange, Facts& facts) {
  for (const auto& use : exchange.location.get(config::kShadowPolicies)) {
    PEP_CHECK(try_shadow(exchange, facts, use));
  }
  for (const auto& point : exchange.location.get(config::kShadowDecisionPoints)) {
    PEP_CHECK(try_shadow(exchange, facts, point));
  }
  return {};
}

Result<void> ask_all(const config::Settings& location, Hearing& hearing) {
  PEP_CHECK(hearing.open());
  for (const auto& use : location.get(config::kPolicies)) PEP_CHECK(hearing.ask(use));
  for (const auto& point : location.get(config::kDecisionPoints)) PEP_CHECK(hearing.ask(point));
  return {};
}

void report_in_protocol(Exchange& exchange, Facts& facts) {
  const config::Protocol::Kind protocol = exchange.location.get(config::kProtocol).kind;
  if (exchange.reporter || protocol == config::Protocol::Kind::http) return;
  if (const soap::Envelope* envelope = facts.body().envelope()) {
    return token::report_as_service(exchange, envelope->version());
  }
  if (exchange.request.accepts("text/html")) return;
  if (const ogc::Request* request = facts.map_request_if_read()) {
    return report_as_map_service(exchange, *request);
  }
  const bool is_soap = protocol == config::Protocol::Kind::soap && exchange.request.has_body;
  token::report_as_service(exchange, is_soap ? std::optional(soap::Version::v11) : std::nullopt);
}

Failure turn_away(Exchange& exchange, Facts& facts, const Hearing& hearing, const Error& error) {
  if (const std::optional<Ruling>& denial = hearing.denial) {
    const std::string reason = reason_in(denial->decision);
    const bool is_stranger = !exchange.pass.identity;
    if (is_stranger && exchange.auth.is_on() && denial->depends_on_user && reason.empty()) {
      return challenge(exchange, error.reason);
    }
    exchange.decision = xacml::to_text(denial->decision.effect);
    exchange.refused_attribute = denial->attribute;
    exchange.explanation = reason.empty() && is_stranger && error.code == code::access_denied
                               ? "This site's rules do not allow this request."
                               : reason;
  }
  report_in_protocol(exchange, facts);
  return Failure(error);
}

// Symfony and others let these replace the path.
void drop_path_overrides(Exchange& exchange) {
  for (const HeaderView& header : exchange.request.headers) {
    for (const std::string_view name : {"X-Original-URL", "X-Rewrite-URL"}) {
      if (header.name.size() == name.size() && config::is_same_header(header.name, name)) {
        exchange.set_header(name, "");
      }
    }
  }
}

bool is_enforced(const config::Settings& location) {
  return !location.get(config::kPolicies).empty() || !location.get(config::kDecisionPoints).empty();
}

}  // namespace

bool applies(const config::Settings& location) {
  return is_enforced(location) || !location.get(config::kShadowPolicies).empty() ||
         !location.get(config::kShadowDecisionPoints).empty();
}

Result<void> enforce(Exchange& exchange) {
  const config::Settings& location = exchange.location;
  // MapServer reads cookies as parameters, so a cookie LAYERS would change the map.
  if (location.get(config::kProtocol).kind == config::Protocol::Kind::ogc &&
      (is_enforced(location) || !location.get(config::kRequirements).empty()) &&
      exchange.request.count_headers("Cookie") > 0) {
    exchange.set_header("Cookie", "");
  }
  if (!applies(location)) return {};
  Facts facts(exchange);
  PEP_CHECK(try_shadows(exchange, facts));
  if (!is_enforced(location)) return {};

  Hearing hearing(exchange, facts);
  const Result<void> outcome = ask_all(location, hearing);
  exchange.rule = std::move(hearing.rule);
  if (!outcome) return turn_away(exchange, facts, hearing, outcome.error());
  drop_path_overrides(exchange);
  for (const std::string& name : hearing.late_headers) exchange.set_header(name, "");
  hearing.duties.carry_out(exchange);
  return {};
}

}  // namespace pep::gate::policy
