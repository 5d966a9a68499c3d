#pragma once

// A login in progress is stored nowhere. Its state is sealed into the ID of the request, which the
// provider's signature brings back, and a small cookie ties that state to one browser.

#include <string>
#include <string_view>
#include <vector>

#include "gate/exchange.h"
#include "gate/sso/login_terms.h"

namespace pep::gate::sso {

/// How long a visitor may take at the provider.
inline constexpr Duration kLoginTime = std::chrono::hours(1);

struct LoginState {
  Time began;
  /// Short hashes of the browser's cookie and of the provider's entity ID. An ECP client may be
  /// free to choose, and then there is no provider.
  std::string browser;
  std::string provider;
  /// The login began under another host name than the base URL's.
  bool host_differed = false;
  AnswerTerms terms;
  /// The browser had a session, which the new one must replace.
  bool had_session = false;
};

/// Adds the cookie to `headers`. One that the browser has already is used again, so that their
/// number is bounded by the tabs that begin at the same moment.
LoginState begin_login_state(const Exchange& exchange, const Address& address,
                             std::string_view provider, std::vector<Field>& headers);

std::string to_request_id(const Address& address, const LoginState& state);

Result<LoginState> open_request_id(const Address& address, std::string_view request_id);
/// Also checks that the login is not too old, and that it was `issuer` whom we asked.
Result<LoginState> from_request_id(const Exchange& exchange, const Address& address,
                                   std::string_view request_id, std::string_view issuer);

bool has_login_cookie(const Exchange& exchange, const Address& address);
Result<void> check_same_browser(const Exchange& exchange, const Address& address,
                                const LoginState& state);
/// Other tabs that are still logging in will find the browser signed in.
void remove_login_cookies(const Exchange& exchange, const Address& address,
                          std::vector<Field>& headers);

}  // namespace pep::gate::sso
