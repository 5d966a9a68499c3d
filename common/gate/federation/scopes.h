#pragma once

// A provider may state a scoped attribute only for the domains that its metadata grants it.

#include "gate/exchange.h"
#include "saml/assertion.h"
#include "saml/identity_provider.h"

namespace pep::gate::federation {

enum class Scoping {
  none,
  /// The value is `name@domain`.
  at_domain,
  /// The value is a domain.
  domain,
};

Scoping scoping_of(const Site& site, std::string_view saml_name);

/// The attributes without the values that `provider` may not state. Each loss is logged.
saml::Attributes within_scope(Exchange& exchange, const saml::IdentityProvider& provider,
                              saml::Attributes attributes);

}  // namespace pep::gate::federation
