#include "gate/sso/ended_sessions.h"

#include <algorithm>

#include "base/record.h"
#include "base/text.h"
#include "gate/operations/operations.h"
#include "gate/sso/codes.h"
#include "gate/sso/session.h"

namespace pep::gate::sso {
namespace {

// Format 1: the IssueInstant of the request.
constexpr uint64_t kLogoutMarkFormat = 1;
// For the clocks of other machines.
constexpr Duration kLogoutRecordMargin = std::chrono::minutes(1);

// An empty index stands for all sessions of that name.
std::string logout_mark_key(const Address& address, std::string_view issuer,
                            std::string_view name_id, std::string_view session_index) {
  return store_key("logged-out", {address.party.entity_id, issuer, name_id, session_index});
}

// A session that came without an index cannot be told from the one that is meant, so it ends too.
bool is_named_by(const saml::LogoutRequest& request, const Identity& identity) {
  const std::vector<std::string>& indexes = request.session_indexes;
  return saml::is_same_principal(request.name_id, identity.whole_name_id()) &&
         (indexes.empty() || identity.session_index().empty() ||
          std::find(indexes.begin(), indexes.end(), identity.session_index()) != indexes.end());
}

Result<std::vector<Session>> find_named_sessions(store::Store& store, const Address& address,
                                                 const saml::VerifiedLogoutRequest& logout) {
  PEP_ASSIGN(const std::vector<std::string> keys,
             store.members(session_group(address.party.entity_id, logout.provider()->entity_id,
                                         trim(logout.request().name_id.value))));
  std::vector<Session> named;
  for (const std::string& key : keys) {
    PEP_ASSIGN(const std::optional<store::Record> record, store.find(key));
    if (!record) continue;
    // Nobody is signed in by a record that cannot be read.
    Result<Session> session = decode_session(key, *record);
    if (session && is_named_by(logout.request(), *session->identity)) {
      named.push_back(std::move(*session));
    }
  }
  return named;
}

std::vector<store::Change> plan_logout_records(const Address& address,
                                               const saml::VerifiedLogoutRequest& logout) {
  const saml::LogoutRequest& request = logout.request();
  const std::string& issuer = logout.provider()->entity_id;
  const Time expires = logout.usable_until() + kLogoutRecordMargin;
  const std::string mark = RecordWriter(kLogoutMarkFormat).time(request.issue_instant).finish();
  std::vector<store::Change> changes{
      {store::Change::Kind::insert, store_key("replay", {issuer, request.id}), mark, expires}};
  std::vector<std::string> indexes = request.session_indexes;
  if (indexes.empty()) indexes.emplace_back();
  for (const std::string& index : indexes) {
    const std::string key = logout_mark_key(address, issuer, trim(request.name_id.value), index);
    changes.push_back({store::Change::Kind::put, key, mark, expires});
  }
  return changes;
}

}  // namespace

Result<std::vector<std::string>> end_named_sessions(Exchange& exchange, const Address& address,
                                                    const saml::VerifiedLogoutRequest& logout) {
  PEP_CHECK(exchange.allow_waiting());
  store::Store& store = *exchange.site.store;
  PEP_ASSIGN(const std::vector<Session> sessions, find_named_sessions(store, address, logout));
  std::vector<store::Change> changes = plan_logout_records(address, logout);
  for (const Session& session : sessions) {
    changes.push_back({store::Change::Kind::erase, session.key});
  }
  PEP_ASSIGN(const bool is_first_use, store.commit(changes));
  if (!is_first_use) {
    return fail(code::replayed, "the LogoutRequest {} of {} was used before", logout.request().id,
                logout.provider()->entity_id);
  }
  std::vector<std::string> keys;
  for (const Session& session : sessions) {
    exchange.pass = {.identity = session.identity, .user = session.user};
    operations::observe(exchange, {.kind = operations::Event::Kind::logout, .detail = "provider"});
    keys.push_back(session.key);
  }
  return keys;
}

Result<void> check_not_logged_out(Exchange& exchange, const Address& address,
                                  const Identity& identity, Time issued) {
  if (identity.name_id().empty()) return {};
  PEP_CHECK(exchange.allow_waiting());
  for (const std::string_view index : {identity.session_index(), std::string_view()}) {
    const std::string key = logout_mark_key(address, identity.issuer(), identity.name_id(), index);
    PEP_ASSIGN(const std::optional<store::Record> mark, exchange.site.store->find(key));
    if (!mark) continue;
    PEP_ASSIGN(RecordReader record, RecordReader::open(mark->value, "logout", kLogoutMarkFormat));
    if (const Time logged_out = record.time(); issued < logged_out) {
      return fail(code::logged_out, "{} issued this assertion at {}, and ended its session at {}",
                  identity.issuer(), format_time(issued), format_time(logged_out));
    }
  }
  return {};
}

}  // namespace pep::gate::sso
