#include "gate/sso/login_state.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/record.h"
#include "base/text.h"
#include "crypto/random.h"
#include "saml/codes.h"

namespace pep::gate::sso {
namespace {

// Format 2: the fields of LoginState in order. Format 1 lacks the last.
constexpr uint64_t kLoginStateFormat = 2;
constexpr std::string_view kLoginCookie = "b";
constexpr size_t kLoginCookieNameSize = 1 + 6;
constexpr size_t kLoginCookieSize = 22;
constexpr size_t kMaxLoginCookies = 32;

std::string short_hash(std::string_view text) {
  return std::string(crypto::bytes_of(crypto::sha256(text)).substr(0, 16));
}

// Only what has our form is ever sent back in a header.
std::vector<CookieJar::Cookie> login_cookies(const Exchange& exchange, const Address& address) {
  std::vector<CookieJar::Cookie> cookies =
      address.cookies.find_all(exchange.visit.cookies, kLoginCookie);
  std::erase_if(cookies, [](const CookieJar::Cookie& cookie) {
    return cookie.name.size() != kLoginCookieNameSize || cookie.value.size() != kLoginCookieSize ||
           !hex_decode(cookie.name.substr(1)) || !base64url_decode(cookie.value);
  });
  return cookies;
}

}  // namespace

LoginState begin_login_state(const Exchange& exchange, const Address& address,
                             std::string_view provider, std::vector<Field>& headers) {
  const std::vector<CookieJar::Cookie> present = login_cookies(exchange, address);
  const std::string name = present.empty()
                               ? std::string(kLoginCookie) + hex_encode(crypto::random_bytes(3))
                               : std::string(present.front().name);
  const std::string value = present.empty() ? base64url_encode(crypto::random_bytes(16))
                                            : std::string(present.front().value);
  headers.push_back(address.cookies.set(name, value, {.lifetime = kLoginTime, .cross_site = true}));

  const std::string_view host = exchange.request.header("Host");
  return {.began = exchange.now,
          .browser = short_hash(value),
          .provider = provider.empty() ? "" : short_hash(provider),
          .host_differed = !equals_ignoring_case(host, address.url.host) &&
                           !starts_with_ignoring_case(host, address.url.host + ":")};
}

std::string to_request_id(const Address& address, const LoginState& state) {
  RecordWriter record(kLoginStateFormat);
  record.time(state.began).text(state.browser).text(state.provider).number(state.host_differed);
  const AnswerTerms& terms = state.terms;
  record.text(terms.class_hashes).number(terms.max_age.count());
  record.number(terms.force).number(terms.passive).number(state.had_session);
  return "_" + address.secrets.seal("login", record.finish());
}

Result<LoginState> open_request_id(const Address& address, std::string_view request_id) {
  const std::optional<std::string> bytes = request_id.starts_with('_')
                                               ? address.secrets.open("login", request_id.substr(1))
                                               : std::nullopt;
  if (!bytes) {
    return fail(code::unknown_request, "InResponseTo is \"{}\", which {} never sent",
                printable(request_id, 120), address.base_url);
  }
  PEP_ASSIGN(RecordReader record, RecordReader::open(*bytes, "login", kLoginStateFormat));
  LoginState state{.began = record.time(),
                   .browser = std::string(record.text()),
                   .provider = std::string(record.text()),
                   .host_differed = record.number() != 0,
                   .terms = {.class_hashes = std::string(record.text()),
                             .max_age = Duration(record.number()),
                             .force = record.number() != 0,
                             .passive = record.number() != 0}};
  state.had_session = record.version() >= 2 && record.number() != 0;
  PEP_CHECK(record.finish());
  return state;
}

Result<LoginState> from_request_id(const Exchange& exchange, const Address& address,
                                   std::string_view request_id, std::string_view issuer) {
  PEP_ASSIGN(LoginState state, open_request_id(address, request_id));
  if (!state.provider.empty() && state.provider != short_hash(issuer)) {
    return fail(code::wrong_issuer, "{} answered a request that went to another provider", issuer);
  }
  if (exchange.now - state.began > kLoginTime) {
    return fail(code::login_timed_out, "the login began {} ago; the limit is {}",
                format_duration(exchange.now - state.began), format_duration(kLoginTime));
  }
  return state;
}

bool has_login_cookie(const Exchange& exchange, const Address& address) {
  return !login_cookies(exchange, address).empty();
}

Result<void> check_same_browser(const Exchange& exchange, const Address& address,
                                const LoginState& state) {
  const std::vector<CookieJar::Cookie> cookies = login_cookies(exchange, address);
  for (const CookieJar::Cookie& cookie : cookies) {
    if (crypto::equal_in_constant_time(short_hash(cookie.value), state.browser)) return {};
  }
  if (state.host_differed) {
    return fail(code::wrong_host, "the login began under another host name than {}",
                address.url.host);
  }
  if (cookies.empty()) {
    return fail(code::cookies_missing,
                "the browser returned no login cookie: it blocks cookies, did not begin this "
                "login, or began it at another address than {}",
                address.base_url);
  }
  return fail(code::wrong_browser, "the response answers the request of another browser");
}

void remove_login_cookies(const Exchange& exchange, const Address& address,
                          std::vector<Field>& headers) {
  const std::vector<CookieJar::Cookie> cookies = login_cookies(exchange, address);
  for (size_t i = 0; i < std::min(cookies.size(), kMaxLoginCookies); ++i) {
    headers.push_back(address.cookies.remove(cookies[i].name));
  }
}

}  // namespace pep::gate::sso
