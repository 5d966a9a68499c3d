#include "gate/sso/ended_sessions.h"

#include <algorithm>

#include "base/record.h"
#include "base/text.h"
#include "gate/operations/operations.h"
#include "gate/sso/codes.h"
#include "gate/sso/login_state.h"

namespace pep::gate::sso {
namespace {

// Format 1: the IssueInstant of the request.
constexpr uint64_t kLogoutMarkFormat = 1;
// Every request leaves a mark under this index, for assertions that have none. No real index is
// blank.
constexpr std::string_view kWithoutIndex = " ";

// An empty index stands for all sessions of that name.
std::string logout_mark_key(const Address& address, std::string_view issuer,
                            std::string_view name_id, std::string_view session_index) {
  return store_key("logged-out", {address.party.entity_id, issuer, name_id, session_index});
}

// A session that came without an index cannot be told from the one that is meant, so it ends too.
bool is_named_by(const saml::LogoutRequest& request, const Identity& identity) {
  const std::vector<std::string>& indexes = request.session_indexes;
  const std::string_view index = trim(identity.session_index());
  return indexes.empty() || index.empty() ||
         std::find(indexes.begin(), indexes.end(), index) != indexes.end();
}

// To the provider all hosts of an entity are one participant. Many give each assertion a new index
// and remember only the last, but keep the time at which the user signed in.
bool shares_login(const Session& one, const Session& other) {
  return one.base_url != other.base_url &&
         (one.identity->session_index() == other.identity->session_index() ||
          one.identity->authenticated_at() == other.identity->authenticated_at());
}

Result<std::vector<Session>> sessions_of(store::Store& store, const Address& address,
                                         std::string_view issuer, const saml::NameId& name_id) {
  PEP_ASSIGN(const std::vector<std::string> keys,
             store.members(session_group(address.party.entity_id, issuer, trim(name_id.value))));
  std::vector<Session> sessions;
  for (const std::string& key : keys) {
    PEP_ASSIGN(const std::optional<store::Record> record, store.find(key));
    if (!record) continue;
    // Nobody is signed in by a record that cannot be read.
    Result<Session> session = decode_session(key, *record);
    if (session && saml::is_same_principal(name_id, session->identity->whole_name_id())) {
      sessions.push_back(std::move(*session));
    }
  }
  return sessions;
}

Result<std::vector<Session>> find_named_sessions(store::Store& store, const Address& address,
                                                 const saml::VerifiedLogoutRequest& logout) {
  PEP_ASSIGN(std::vector<Session> sessions,
             sessions_of(store, address, logout.provider()->entity_id, logout.request().name_id));
  const auto rest = std::partition(sessions.begin(), sessions.end(), [&](const Session& session) {
    return is_named_by(logout.request(), *session.identity);
  });
  const auto is_unrelated = [&](const Session& other) {
    return std::none_of(sessions.begin(), rest,
                        [&](const Session& named) { return shares_login(named, other); });
  };
  sessions.erase(std::remove_if(rest, sessions.end(), is_unrelated), sessions.end());
  return sessions;
}

Result<void> erase_sessions(Exchange& exchange, const std::vector<Session>& sessions,
                            std::string_view begun_by) {
  std::vector<store::Change> changes;
  changes.reserve(sessions.size());
  for (const Session& session : sessions) {
    changes.push_back({store::Change::Kind::erase, session.key});
  }
  if (!changes.empty()) PEP_CHECK(exchange.site.store->commit(changes));
  for (const Session& session : sessions) {
    exchange.pass = {.identity = session.identity, .user = session.user};
    operations::observe(exchange, {.kind = operations::Event::Kind::logout, .detail = begun_by});
  }
  return {};
}

std::vector<store::Change> plan_logout_records(const Address& address,
                                               const saml::VerifiedLogoutRequest& logout) {
  const saml::LogoutRequest& request = logout.request();
  const std::string& issuer = logout.provider()->entity_id;
  // A browser may hold an assertion back for as long as a login may take.
  const Time expires = logout.usable_until() + kLoginTime;
  const std::string mark = RecordWriter(kLogoutMarkFormat).time(request.issue_instant).finish();
  std::vector<store::Change> changes{
      {store::Change::Kind::insert, store_key("replay", {issuer, request.id}), mark, expires}};
  std::vector<std::string> indexes = request.session_indexes;
  if (indexes.empty()) indexes.emplace_back();
  indexes.emplace_back(kWithoutIndex);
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
  // The marks go first. A login at this moment is then either found below, or finds its mark.
  PEP_ASSIGN(const bool is_first_use, store.commit(plan_logout_records(address, logout)));
  if (!is_first_use) {
    return fail(code::replayed, "the LogoutRequest {} of {} was used before", logout.request().id,
                logout.provider()->entity_id);
  }
  PEP_ASSIGN(const std::vector<Session> sessions, find_named_sessions(store, address, logout));
  PEP_CHECK(erase_sessions(exchange, sessions, "provider"));
  std::vector<std::string> keys;
  keys.reserve(sessions.size());
  for (const Session& session : sessions) keys.push_back(session.key);
  return keys;
}

Result<void> end_own_sessions(Exchange& exchange, const Address& address, const Session& own,
                              bool at_all_hosts) {
  PEP_CHECK(exchange.allow_waiting());
  const Identity& identity = *own.identity;
  std::vector<Session> sessions;
  if (at_all_hosts && !identity.name_id().empty()) {
    PEP_ASSIGN(sessions, sessions_of(*exchange.site.store, address, identity.issuer(),
                                     identity.whole_name_id()));
    std::erase_if(sessions, [&](const Session& other) { return !shares_login(own, other); });
  }
  sessions.push_back(own);
  return erase_sessions(exchange, sessions, "user");
}

Result<void> check_not_logged_out(Exchange& exchange, const Address& address,
                                  const Identity& identity, Time issued) {
  if (identity.name_id().empty()) return {};
  PEP_CHECK(exchange.allow_waiting());
  const std::string_view own = trim(identity.session_index());
  for (const std::string_view index : {own.empty() ? kWithoutIndex : own, std::string_view()}) {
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
