#include "gate/sso/session.h"

#include "base/encoding.h"
#include "base/record.h"
#include "config/session.h"
#include "crypto/random.h"
#include "gate/federation/federation.h"
#include "gate/operations/operations.h"
#include "gate/sso/known_sessions.h"

namespace pep::gate::sso {
namespace {

// Record format 1: base URL, user, time of creation, absolute end, identity.
constexpr uint64_t kSessionFormat = 1;

// Cookie format 1: "1", 24 random bytes in base64url, and a tag over those.
constexpr std::string_view kSessionCookie = "s";
constexpr std::string_view kCookieFormat = "1";
constexpr size_t kCookieSecretSize = 1 + 32;
constexpr size_t kCookieSize = kCookieSecretSize + 16;

std::string session_key(const Address& address, std::string_view cookie) {
  const crypto::Sha256 hash =
      crypto::sha256({address.base_url, "\n", address.party.entity_id, "\n", cookie});
  std::string key;
  key.reserve(kSessionKeyPrefix.size() + hash.size());
  key.append(kSessionKeyPrefix).append(crypto::bytes_of(hash));
  return key;
}

// Today's PepSessionLifetime counts if it is shorter than that at the login.
Time end_of(const Exchange& exchange, const Session& session) {
  return std::min(session.ends,
                  session.created + exchange.site.settings.get(config::kSessionLifetime));
}

// Renewing is a write, so it waits until a tenth of the idle time, or a minute, is used up.
Time renewed_expiry(const Exchange& exchange, const Session& session) {
  const Duration idle = exchange.site.settings.get(config::kSessionIdle);
  const Time ends = end_of(exchange, session);
  const Time wanted = std::min(exchange.now + idle, ends);
  const Duration step = std::min<Duration>(idle / 10, std::chrono::minutes(1));
  const bool is_due = wanted - session.expires >= step || wanted == ends;
  return is_due ? std::max(wanted, session.expires) : session.expires;
}

// A made-up cookie must not cost a thread and a round trip.
store::Store::Found session_record(Exchange& exchange, const Address& address,
                                   std::string_view cookie, std::string_view key) {
  if (std::optional<store::Store::Found> found = exchange.site.store->find_at_once(key)) {
    if (*found) operations::count_cache(exchange, operations::Cache::session, true);
    return std::move(*found);
  }
  if (!was_issued(address, cookie)) return std::nullopt;
  PEP_CHECK(exchange.allow_waiting());
  operations::count_cache(exchange, operations::Cache::session, false);
  return exchange.site.store->find(key);
}

/// Null if the store has no live session for the cookie.
Result<KnownSessions::EntryPtr> stored_session(Exchange& exchange, const Address& address,
                                               std::string_view cookie) {
  KnownSessions& sessions = *exchange.site.known_sessions;
  const uint64_t edition = exchange.site.store->edition();
  auto [entry, seen_in] = sessions.find(address, cookie);
  if (entry && edition != 0 && edition == seen_in && exchange.now < entry->session.expires) {
    operations::count_cache(exchange, operations::Cache::session, true);
    return std::move(entry);
  }
  std::string key = entry ? entry->session.key : session_key(address, cookie);
  PEP_ASSIGN(std::optional<store::Record> record, session_record(exchange, address, cookie, key));
  if (!record) return nullptr;
  if (!entry || entry->value != record->value || entry->session.expires != record->expires) {
    Result<Session> session = decode_session(std::move(key), *record);
    if (!session) {
      // A new login cures this, whereas a refusal would last as long as the record.
      exchange.write(Level::error, session.error().explain());
      return nullptr;
    }
    entry = std::make_shared<const KnownSessions::Entry>(KnownSessions::Entry{
        &address, std::string(cookie), std::move(record->value), std::move(*session)});
  }
  sessions.keep(entry, record->edition);
  return std::move(entry);
}

}  // namespace

Result<Session> decode_session(std::string key, store::Record record) {
  PEP_ASSIGN(RecordReader reader, RecordReader::open(record.value, "session", kSessionFormat));
  Session session{.key = std::move(key),
                  .base_url = std::string(reader.text()),
                  .user = std::string(reader.text()),
                  .created = reader.time(),
                  .ends = reader.time(),
                  .expires = record.expires};
  const std::string_view identity = reader.text();
  PEP_CHECK(reader.finish());
  // The identity ends the record, and takes over its memory.
  record.value.erase(0, record.value.size() - identity.size());
  PEP_ASSIGN(session.identity, Identity::restore(std::move(record.value)));
  return session;
}

Result<std::shared_ptr<const Session>> shared_session(Exchange& exchange, const Address& address) {
  const std::string_view cookie = session_cookie(exchange, address);
  if (cookie.empty() || !exchange.site.known_sessions) return nullptr;
  PEP_ASSIGN(const KnownSessions::EntryPtr entry, stored_session(exchange, address, cookie));
  if (!entry || exchange.now >= end_of(exchange, entry->session)) return nullptr;
  const Session& session = entry->session;
  PEP_ASSIGN(const bool trusted, federation::still_trusts(exchange, session.identity->issuer()));
  if (!trusted) return nullptr;
  if (const Time expires = renewed_expiry(exchange, session); expires != session.expires) {
    exchange.site.store->extend(session.key, expires);
  }
  return std::shared_ptr<const Session>(entry, &session);
}

Result<std::optional<Session>> find_session(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const std::shared_ptr<const Session> shared, shared_session(exchange, address));
  if (!shared) return std::nullopt;
  Session session = *shared;
  session.expires = renewed_expiry(exchange, *shared);
  session.ends = end_of(exchange, *shared);
  return session;
}

std::string_view session_cookie(const Exchange& exchange, const Address& address) {
  const std::string_view cookie = address.cookies.find(exchange.visit.cookies, kSessionCookie);
  return cookie.size() == kCookieSize && cookie.starts_with(kCookieFormat) ? cookie : "";
}

bool was_issued(const Address& address, std::string_view cookie) {
  return cookie.size() == kCookieSize &&
         address.secrets.is_tag(cookie.substr(kCookieSecretSize), "session",
                                cookie.substr(0, kCookieSecretSize));
}

SessionPlan plan_new_session(const Exchange& exchange, const Address& address, Time provider_end) {
  const config::Settings& settings = exchange.site.settings;
  const Identity& identity = *exchange.pass.identity;
  const Time ends = std::min(exchange.now + settings.get(config::kSessionLifetime), provider_end);
  std::string cookie = std::string(kCookieFormat) + base64url_encode(crypto::random_bytes(24));
  cookie += address.secrets.tag("session", cookie);
  const std::string key = session_key(address, cookie);

  RecordWriter record(kSessionFormat);
  record.text(address.base_url).text(exchange.pass.user).time(exchange.now).time(ends);
  record.text(identity.bytes());
  SessionPlan plan{plan_end_of_session(exchange, address).changes,
                   address.cookies.set(kSessionCookie, cookie, {})};
  plan.changes.push_back({store::Change::Kind::put, key, record.finish(),
                          std::min(exchange.now + settings.get(config::kSessionIdle), ends)});
  if (!identity.name_id().empty()) {
    plan.changes.push_back(
        {store::Change::Kind::join,
         session_group(address.party.entity_id, identity.issuer(), identity.name_id()), key, ends});
  }
  return plan;
}

SessionPlan plan_end_of_session(const Exchange& exchange, const Address& address) {
  SessionPlan plan{.cookie = address.cookies.remove(kSessionCookie)};
  if (const std::string_view cookie = session_cookie(exchange, address); !cookie.empty()) {
    plan.changes.push_back({store::Change::Kind::erase, session_key(address, cookie)});
  }
  return plan;
}

std::string session_group(std::string_view entity_id, std::string_view issuer,
                          std::string_view name_id) {
  return store_key("sessions-of", {entity_id, issuer, name_id});
}

}  // namespace pep::gate::sso
