#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "base/url.h"

namespace pep::gate {

inline constexpr std::string_view kCookiePrefix = "saml-pep-";

/// `cookie` is "name=value".
bool is_our_cookie(std::string_view cookie);

/// The cookies of one address. Their names hold a hash of its base URL, since browsers share
/// cookies between ports. Under https they begin with __Host-, which no other host can set.
class CookieJar {
 public:
  struct Cookie {
    /// What follows the common beginning of the name: "s", or "b" and a number.
    std::string_view name;
    std::string_view value;
  };

  struct Options {
    /// Without one it lasts until the browser is closed.
    std::optional<Duration> lifetime = {};
    /// Asks the browser to send it also on a POST from another site. Only https allows that.
    bool cross_site = false;
    /// Any other path forgoes __Host-, so the value must be sealed.
    std::string_view path = "/";
  };

  explicit CookieJar(const Url& base);

  /// `cookies` is Visit::cookies. Empty if absent.
  std::string_view find(std::string_view cookies, std::string_view name,
                        std::string_view path = "/") const;
  std::vector<Cookie> find_all(std::string_view cookies, std::string_view name_prefix) const;

  /// A Set-Cookie header. `value` is base64url or the like.
  Field set(std::string_view name, std::string_view value, const Options& options) const;
  Field remove(std::string_view name, std::string_view path = "/") const;

 private:
  std::string_view stem(std::string_view path) const;

  bool secure_;
  std::string stem_;
};

}  // namespace pep::gate
