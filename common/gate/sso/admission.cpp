#include "gate/sso/admission.h"

#include "base/record.h"
#include "config/login.h"
#include "gate/authentication.h"
#include "gate/federation/federation.h"
#include "gate/operations/operations.h"
#include "gate/sso/codes.h"
#include "gate/sso/ended_sessions.h"
#include "gate/sso/login_state.h"
#include "gate/sso/session.h"
#include "gate/sso/transport.h"
#include "saml/artifact.h"
#include "saml/ecp.h"

namespace pep::gate::sso {
namespace {

constexpr Duration kParkingTime = std::chrono::minutes(1);
// Covers the moment between the check of the time and the commit, and clocks of other machines.
constexpr Duration kReplayMargin = std::chrono::minutes(1);
// Format 1: request ID, assertion ID, time of issue, end of use, the provider's end of session,
// identity.
constexpr uint64_t kArrivalFormat = 1;

std::string parking_key(const Address& address, std::string_view ticket) {
  return store_key("arrival", {address.base_url, ticket});
}

Result<void> check_solicited(const Exchange& exchange, const Address& address,
                             const Arrival& arrival) {
  const std::string_view issuer = arrival.identity->issuer();
  if (!arrival.request_id.empty()) {
    PEP_CHECK(from_request_id(exchange, address, arrival.request_id, issuer));
  } else if (!exchange.site.settings.get(config::kIdpInitiated)) {
    return fail(code::unsolicited_response, "the response of {} answers no request", issuer);
  }
  return {};
}

Result<void> check_against_request(const Exchange& exchange, const Address& address,
                                   const Arrival& arrival) {
  if (arrival.request_id.empty()) return check_solicited(exchange, address, arrival);
  PEP_ASSIGN(const LoginState state,
             from_request_id(exchange, address, arrival.request_id, arrival.identity->issuer()));
  PEP_CHECK(check_same_browser(exchange, address, state));
  return check_answer_terms(exchange, state.terms, state.began, *arrival.identity);
}

// A session that is over as it begins would send the browser round and round.
Result<void> check_still_usable(const Exchange& exchange, const Arrival& arrival) {
  if (exchange.now >= arrival.provider_end) {
    return fail(code::expired, "SessionNotOnOrAfter passed {} ago",
                format_duration(exchange.now - arrival.provider_end));
  }
  if (exchange.now >= arrival.usable_until) return fail(code::expired, "the assertion is too old");
  return {};
}

// Only after the commit: a logout at this moment has then either left its mark, or will find the
// session.
Result<void> undo_if_logged_out(Exchange& exchange, const Address& address, const Arrival& arrival,
                                const SessionPlan& plan) {
  Result<void> alive = check_not_logged_out(exchange, address, *arrival.identity, arrival.issued);
  if (alive || alive.error().code != code::logged_out) return alive;
  for (const store::Change& change : plan.changes) {
    if (change.kind != store::Change::Kind::put) continue;
    PEP_CHECK(exchange.site.store->commit_one({store::Change::Kind::erase, change.key}));
  }
  return alive;
}

Result<Arrival> to_arrival(Exchange& exchange, const Address& address,
                           const saml::VerifiedAssertion& assertion) {
  Arrival arrival{
      .identity = Identity::from(assertion, exchange),
      .request_id = assertion.in_response_to(),
      .assertion_id = assertion.id(),
      .issued = assertion.issue_instant(),
      .usable_until = assertion.usable_until(),
      .provider_end = assertion.authentication().session_not_on_or_after.value_or(store::kNever)};
  PEP_CHECK(check_solicited(exchange, address, arrival));
  return arrival;
}

}  // namespace

Result<Arrival> verify_arrival(Exchange& exchange, const Address& address, std::string_view xml,
                               saml::Trace& claims) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(
      const saml::VerifiedAssertion assertion,
      saml::verify_response(xml, address.party, *exchange.site.providers, exchange.now, &claims));
  return to_arrival(exchange, address, assertion);
}

Result<Arrival> verify_arrival(Exchange& exchange, const Address& address,
                               const saml::EcpAnswer& answer, saml::Trace& claims) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const saml::VerifiedAssertion assertion,
             answer.verify(address.party, *exchange.site.providers, exchange.now, &claims));
  return to_arrival(exchange, address, assertion);
}

Result<Arrival> resolve_arrival(Exchange& exchange, const Address& address,
                                std::string_view artifact, saml::Trace& claims) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const saml::VerifiedAssertion assertion,
             saml::resolve_artifact(artifact, back_channel(exchange.site), address.party,
                                    *exchange.site.providers, exchange.now, &claims));
  return to_arrival(exchange, address, assertion);
}

Result<void> admit_arrival(Exchange& exchange, const Address& address, const Arrival& arrival) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_CHECK(check_against_request(exchange, address, arrival));
  PEP_CHECK(check_still_usable(exchange, arrival));
  PEP_CHECK(admit(exchange, arrival.identity));

  const std::string_view issuer = arrival.identity->issuer();
  SessionPlan plan = plan_new_session(exchange, address, arrival.provider_end);
  plan.changes.insert(
      plan.changes.begin(),
      {store::Change::Kind::insert, store_key("replay", {issuer, arrival.assertion_id}),
       RecordWriter(1).finish(), arrival.usable_until + kReplayMargin});
  PEP_ASSIGN(const bool is_first_use, exchange.site.store->commit(plan.changes));
  if (!is_first_use) {
    return fail(code::replayed, "the assertion {} of {} was used before", arrival.assertion_id,
                issuer);
  }

  PEP_CHECK(undo_if_logged_out(exchange, address, arrival, plan));

  std::vector<Field>& headers = exchange.answer_headers;
  headers.push_back(std::move(plan.cookie));
  remove_login_cookies(exchange, address, headers);
  for (Field& header : federation::remember_choice(exchange, address, issuer)) {
    headers.push_back(std::move(header));
  }
  operations::observe(exchange, {operations::Event::Kind::login});
  return {};
}

Result<std::string> park_arrival(Exchange& exchange, const Address& address,
                                 const Arrival& arrival) {
  PEP_CHECK(exchange.allow_waiting());
  std::string ticket = address.secrets.tag(
      "arrival", fmt::format("{}\n{}", arrival.identity->issuer(), arrival.assertion_id));
  RecordWriter record(kArrivalFormat);
  record.text(arrival.request_id).text(arrival.assertion_id).time(arrival.issued);
  record.time(arrival.usable_until).time(arrival.provider_end).text(arrival.identity->bytes());
  PEP_CHECK(exchange.site.store->commit_one({store::Change::Kind::put, parking_key(address, ticket),
                                             record.finish(), exchange.now + kParkingTime}));
  return ticket;
}

Result<Arrival> parked_arrival(Exchange& exchange, const Address& address,
                               std::string_view ticket) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const std::optional<store::Record> parked,
             exchange.site.store->find(parking_key(address, ticket)));
  if (!parked) {
    return fail(code::login_timed_out,
                "no login waits under this ticket; machines that serve one site need one PepStore");
  }
  PEP_ASSIGN(RecordReader record, RecordReader::open(parked->value, "arrival", kArrivalFormat));
  Arrival arrival{.request_id = std::string(record.text()),
                  .assertion_id = std::string(record.text()),
                  .issued = record.time(),
                  .usable_until = record.time(),
                  .provider_end = record.time()};
  PEP_ASSIGN(arrival.identity, Identity::restore(std::string(record.text())));
  PEP_CHECK(record.finish());
  return arrival;
}

}  // namespace pep::gate::sso
