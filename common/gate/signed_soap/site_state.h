#pragma once

#include "gate/exchange.h"
#include "wss/call/terms.h"

namespace pep::gate::signed_soap {

/// Every site with a base URL has one.
struct SiteState {
  wss::CallTrust trust;
};

/// Fails on a site without a base URL.
Result<const wss::CallTrust*> trust_of(const Exchange& exchange);

}  // namespace pep::gate::signed_soap
