#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate::sso {

/// A session's key is this and a hash of its address and its cookie.
inline constexpr std::string_view kSessionKeyPrefix = "session:";

struct Session {
  std::string key;
  std::string base_url;
  /// As it was at login, for lists. A request's user follows today's PepUser.
  std::string user;
  Time created;
  /// The absolute end. The record's expiry is the earlier of this and the end of idle time.
  Time ends;
  Time expires;
  Identity::Ptr identity;
};

Result<Session> decode_session(std::string key, store::Record record);

/// The browser's live session, whose idle time this renews.
Result<std::optional<Session>> find_session(Exchange& exchange, const Address& address);
/// The same without a copy, and with the times as they are stored. Null if there is none.
Result<std::shared_ptr<const Session>> shared_session(Exchange& exchange, const Address& address);

/// The value of the session cookie, whether or not a session belongs to it.
std::string_view session_cookie(const Exchange& exchange, const Address& address);
/// Whether this site once issued that cookie, even if its session is long gone.
bool was_issued(const Address& address, std::string_view cookie);

/// What begins or ends a session: changes for the caller to commit, and a header.
struct SessionPlan {
  std::vector<store::Change> changes;
  Field cookie;
};

/// For the identity and user in the exchange's pass. It replaces the browser's present session.
SessionPlan plan_new_session(const Exchange& exchange, const Address& address, Time provider_end);
SessionPlan plan_end_of_session(const Exchange& exchange, const Address& address);

/// The group in the store that has the keys of all sessions of one NameID, at all hosts of an
/// entity.
std::string session_group(std::string_view entity_id, std::string_view issuer,
                          std::string_view name_id);

}  // namespace pep::gate::sso
