#pragma once

// Service tokens: whose are accepted, the token service, and the token for the next service.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/settings.h"
#include "sts/service_settings.h"

namespace pep::config {

struct TokenIssuers {
  std::vector<wss::TokenIssuer> listed;
  /// The site's own token service.
  bool self = false;
};

struct RelyingParties {
  std::vector<sts::RelyingParty> listed;
  /// The site itself, whose ID and certificate are not known while directives are read.
  struct Self {
    bool is_default = false;
    std::optional<std::vector<std::string>> released;
  };
  std::optional<Self> self;
};

struct OnwardToken {
  /// The next service. Empty for `off`.
  std::string audience;
  /// The token speaks for this site, under `site_name` or else its entity ID, not for the caller.
  bool as_site = false;
  std::string site_name;
  bool in_soap = false;
  sts::TokenForm form = sts::TokenForm::saml20;
  /// Absent if this site issues the token itself.
  std::optional<sts::RemoteService> remote;
  std::string delegate;
  std::string where;
};

inline const Setting<TokenIssuers> kTokenIssuers;
inline const Setting<std::vector<std::string>> kTokenAudiences;

inline const Setting<bool> kSts;
inline const Setting<std::shared_ptr<sts::UserRegistry>> kStsUsers;
inline const Setting<RelyingParties> kStsRelyingParties;
inline const Setting<std::vector<sts::Client>> kStsClients;
inline const Setting<std::vector<sts::Delegate>> kStsDelegates;
inline const Setting<Duration> kStsLifetime{std::chrono::minutes(10)};

inline const Setting<OnwardToken> kOnwardToken;

// What directives tell their whole site.

/// It has PepTrustIssuer, or a token service of its own.
inline const Setting<bool> kHasTokenIssuers;
/// It has that, PepTrustSender or PepTrustCa.
inline const Setting<bool> kHasSoapSigners;
/// It has some way to authenticate those who ask for tokens.
inline const Setting<bool> kHasStsCallers;
/// The place of a `PepSts on`.
inline const Setting<std::string> kSiteSts;
/// The uses of PepSendToken that issue locally.
inline const Setting<std::vector<OnwardToken>> kSiteOnwardTokens;

}  // namespace pep::config
