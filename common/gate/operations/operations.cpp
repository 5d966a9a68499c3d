#include "gate/operations/operations.h"

#include <algorithm>

#include "config/operations.h"
#include "gate/operations/audit.h"
#include "gate/operations/state.h"

namespace pep::gate::operations {
namespace {

using Kind = Event::Kind;

Result<void> open_audit_log(const Gate& gate, State& state) {
  const config::AuditLogSetting* wanted = gate.global().find(config::kAuditLog);
  if (wanted == nullptr) return {};
  auto file = AuditFile::open(wanted->path, gate.host().worker, gate.host().log);
  if (!file) return within(wanted->where, file.error());
  state.audit = std::move(*file);
  state.audits_permits = wanted->has_permits;
  return {};
}

// The gate is also called where it has nothing to decide, to hand the user on.
bool was_decided(const Exchange& exchange) {
  return (exchange.auth.is_on() && exchange.pass.identity) || is_guarded(exchange.location);
}

bool is_at_consumer(const Exchange& exchange) {
  const Address& address = *exchange.address().value();
  return exchange.request.path.starts_with(address.endpoint_path + "/acs");
}

void count_refusal(Counters& counters, const Exchange& exchange, Code refused) {
  counters.add_refusal(refused);
  if (is_endpoint(exchange.site, exchange.request.path)) {
    if (is_at_consumer(exchange)) counters.add(Count::login_failure);
  } else if (refused->status >= 500) {
    counters.add(Count::error);
  } else {
    counters.add(refused->status == 401 ? Count::challenge : Count::deny);
  }
}

void count_event(Counters& counters, const Exchange& exchange, const Event& event) {
  switch (event.kind) {
    case Kind::login:
      return counters.add(Count::login_success);
    case Kind::logout:
      return counters.add(Count::logout);
    case Kind::token_issued:
      return counters.add(Count::token_issued);
    case Kind::refusal:
      return count_refusal(counters, exchange, event.error->code);
    case Kind::shadow_refusal:
      return counters.add(Count::shadow_deny);
    case Kind::permit:
      return counters.add(Count::permit);
  }
}

void write_audit(const State& state, std::string_view line) {
  if (!state.audit->append(line) && state.counters != nullptr) {
    state.counters->add(Count::audit_line_lost);
  }
}

void release_shadow_refusals(const State& state, Exchange& exchange) {
  for (const std::string& line : exchange.shadow_refusals) {
    if (state.audit) write_audit(state, line);
    if (state.counters != nullptr) state.counters->add(Count::shadow_deny);
  }
  exchange.shadow_refusals.clear();
}

// A redirect, a form for the provider or the chooser: none of them is a refusal.
bool begins_login(const Exchange& exchange, const Response& response) {
  return exchange.auth.sso && !exchange.pass.identity && response.status < 400 &&
         !exchange.return_to.empty();
}

}  // namespace

Result<void> prepare(Gate& gate, std::deque<Site>& sites) {
  gate.operations = std::make_shared<State>();
  State& state = *gate.operations;
  PEP_CHECK(open_audit_log(gate, state));
  const std::vector<const bool*> switches = gate.configuration().all(config::kMetrics);
  if (std::any_of(switches.begin(), switches.end(), [](const bool* on) { return *on; })) {
    PEP_ASSIGN(state.counters, Counters::shared());
  }
  return state.stores.prepare(gate, sites);
}

void observe(Exchange& exchange, const Event& event) {
  const State& state = state_of(exchange);
  const bool audits = state.audit && (event.kind != Kind::permit || state.audits_permits);
  if (!audits && state.counters == nullptr) return;
  if (event.kind == Kind::permit && !was_decided(exchange)) return;
  if (event.kind == Kind::shadow_refusal) {
    exchange.shadow_refusals.push_back(audits ? audit_line(exchange, event) : "");
    return;
  }
  release_shadow_refusals(state, exchange);
  if (audits) write_audit(state, audit_line(exchange, event));
  if (state.counters != nullptr) count_event(*state.counters, exchange, event);
}

void count_cache(const Exchange& exchange, Cache cache, bool hit) {
  if (Counters* counters = state_of(exchange).counters) counters->add(cache, hit);
}

void measure(Exchange& exchange, const Verdict& verdict,
             std::chrono::steady_clock::time_point started) {
  const auto* response = std::get_if<Response>(&verdict.outcome);
  if (response == nullptr && !std::holds_alternative<Pass>(verdict.outcome)) return;
  const State& state = state_of(exchange);
  release_shadow_refusals(state, exchange);
  if (state.counters == nullptr) return;

  const bool is_ours = response != nullptr && (is_endpoint(exchange.site, exchange.request.path) ||
                                               is_served(exchange.location));
  if (response != nullptr && !is_ours && begins_login(exchange, *response)) {
    state.counters->add(Count::challenge);
  }
  state.counters->add(is_ours ? Work::endpoint : Work::request,
                      std::chrono::steady_clock::now() - started);
}

bool serves(const config::Settings& location) { return location.get(config::kMetrics); }

}  // namespace pep::gate::operations
