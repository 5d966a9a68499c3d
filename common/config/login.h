#pragma once

// How a browser login is asked for, accepted and ended.

#include "base/time.h"
#include "config/settings.h"
#include "net/http_client.h"

namespace pep::config {

inline const Setting<bool> kSignRequests;
inline const Setting<bool> kIdpInitiated;

/// Each makes the ID of a request longer, and some providers keep only 256 characters of that.
inline constexpr size_t kMaxAuthnContexts = 16;

// Of a location. No class, or an age of zero, means any.
inline const Setting<std::vector<std::string>> kAuthnContexts;
inline const Setting<Duration> kMaxLoginAge;
inline const Setting<bool> kForceAuthn;
inline const Setting<bool> kPassiveLogin;
/// Of a site: some location of it has passive login.
inline const Setting<bool> kSitePassiveLogin;

struct NameIdPolicy {
  /// Empty leaves it to the provider.
  std::string format;
  std::string qualifier;
  bool allow_create = true;
  std::string where;
};

enum class LoginProfile { standard, tas3 };
enum class ResponseBinding { post, artifact };
enum class SingleLogout { on, off, soap };

struct BackChannel {
  net::TlsOptions tls;
  Duration timeout = std::chrono::seconds(10);
};

inline const Setting<NameIdPolicy> kNameIdPolicy;
inline const Setting<LoginProfile> kLoginProfile{LoginProfile::standard};
inline const Setting<ResponseBinding> kResponseBinding{ResponseBinding::post};
inline const Setting<bool> kEcp;
inline const Setting<BackChannel> kBackChannel;
inline const Setting<SingleLogout> kSingleLogout{SingleLogout::on};

}  // namespace pep::config
