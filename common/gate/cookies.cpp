#include "gate/cookies.h"

#include "base/encoding.h"
#include "base/text.h"
#include "crypto/digest.h"

namespace pep::gate {
namespace {

constexpr std::string_view kHostPrefix = "__Host-";

// Takes the next cookie from `rest`. Its name is empty unless it begins with `stem`.
CookieJar::Cookie take_cookie(std::string_view& rest, std::string_view stem) {
  std::string_view cookie = trim(take_until(rest, ';'));
  if (!cookie.starts_with(stem)) return {};
  cookie.remove_prefix(stem.size());
  const std::string_view name = take_until(cookie, '=');
  return {name, cookie};
}

}  // namespace

bool is_our_cookie(std::string_view cookie) {
  if (cookie.starts_with(kHostPrefix)) cookie.remove_prefix(kHostPrefix.size());
  return cookie.starts_with(kCookiePrefix);
}

CookieJar::CookieJar(const Url& base) : secure_(base.is_https()) {
  const crypto::Sha256 hash = crypto::sha256({base.origin(), base.path});
  stem_ = fmt::format("{}{}{}-", secure_ ? kHostPrefix : "", kCookiePrefix,
                      hex_encode(crypto::bytes_of(hash).substr(0, 4)));
}

std::string_view CookieJar::stem(std::string_view path) const {
  return std::string_view(stem_).substr(secure_ && path != "/" ? kHostPrefix.size() : 0);
}

std::string_view CookieJar::find(std::string_view cookies, std::string_view name,
                                 std::string_view path) const {
  while (!cookies.empty()) {
    if (const Cookie cookie = take_cookie(cookies, stem(path)); cookie.name == name) {
      return cookie.value;
    }
  }
  return {};
}

std::vector<CookieJar::Cookie> CookieJar::find_all(std::string_view cookies,
                                                   std::string_view name_prefix) const {
  std::vector<Cookie> found;
  while (!cookies.empty()) {
    const Cookie cookie = take_cookie(cookies, stem_);
    if (cookie.name.starts_with(name_prefix) && !cookie.value.empty()) found.push_back(cookie);
  }
  return found;
}

Field CookieJar::set(std::string_view name, std::string_view value, const Options& options) const {
  std::string text =
      fmt::format("{}{}={}; Path={}; HttpOnly; SameSite={}", stem(options.path), name, value,
                  options.path, secure_ && options.cross_site ? "None" : "Lax");
  if (secure_) text += "; Secure";
  if (options.lifetime) text += fmt::format("; Max-Age={}", options.lifetime->count() / 1000);
  return {"Set-Cookie", std::move(text)};
}

Field CookieJar::remove(std::string_view name, std::string_view path) const {
  return set(name, "", {.lifetime = Duration(0), .path = path});
}

}  // namespace pep::gate
