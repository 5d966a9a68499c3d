#pragma once

#include <memory>
#include <string>

#include "crypto/keyed_hash.h"
#include "gate/exchange.h"
#include "gate/identity.h"
#include "gate/token/expiring_cache.h"
#include "sts/service_settings.h"

namespace pep::gate::token {

/// A worker has one set for all its sites, so its memory does not grow with their number. Trust
/// changes only with the configuration, and each reading of that begins with an empty set.
struct Caches {
  crypto::KeyedHash token_hash;
  ExpiringCache<Identity> verified{size_t{16} << 20};
  /// The value of an Authorization header, or XML for an envelope.
  ExpiringCache<std::string> onward{size_t{16} << 20};
};

/// Every site with a base URL has one.
struct SiteState {
  wss::TokenTrust trust;
  sts::ServiceSettings service;
  std::shared_ptr<Caches> caches;
  /// Goes into each cache key, so that no site finds what another has verified.
  std::string cache_scope;
};

/// Fails on a site without a base URL.
Result<const SiteState*> state_of(const Exchange& exchange);

}  // namespace pep::gate::token
