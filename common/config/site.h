#pragma once

// Who a site is, and where it keeps its state.

#include "base/time.h"
#include "base/url.h"
#include "config/settings.h"
#include "crypto/key.h"

namespace pep::config {

inline const Setting<std::string> kStateDir{"/var/lib/saml-pep"};

/// Each path is empty or begins with a slash, and does not end with one.
inline const Setting<std::vector<Url>> kBaseUrls;
inline const Setting<std::string> kEntityId;
inline const Setting<std::vector<crypto::KeyPair>> kKeyPairs;
inline const Setting<std::string> kEndpointPrefix{"/saml"};
inline const Setting<Duration> kClockSkew{std::chrono::minutes(3)};
/// The text of the template.
inline const Setting<std::string> kErrorTemplate;

inline constexpr std::string_view kAddBaseUrl =
    "this site needs PepBaseUrl, with the address at which its users reach it";

}  // namespace pep::config
