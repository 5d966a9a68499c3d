#pragma once

// What the application is told in request headers.

#include <optional>

#include "base/pattern.h"
#include "config/attribute.h"
#include "config/settings.h"

namespace pep::config {

struct HeaderRule {
  enum class Encoding { utf8, url, base64, latin1 };

  std::string name;
  Attribute attribute;
  Encoding encoding = Encoding::utf8;
  /// Only values in which it is found are passed.
  std::optional<Pattern> match;
};

struct BasicAuth {
  bool on = false;
  std::string password;
};

/// Inherited by name.
inline const Setting<std::vector<HeaderRule>> kHeaders;
inline const Setting<BasicAuth> kBasicAuth;

/// Of a site: the rules of all its locations, and whether any of them has PepBasicAuth on.
inline const Setting<std::vector<HeaderRule>> kSiteHeaders;
inline const Setting<bool> kSiteBasicAuth;

/// Refuses what is no header name, and the headers that frame or route a request.
Result<void> check_settable_header(std::string_view name);

/// Whether some application would take the two for one header. CGI, PHP and others fold case, and
/// turn `-`, `.` and more into `_`.
bool is_same_header(std::string_view a, std::string_view b);

}  // namespace pep::config
