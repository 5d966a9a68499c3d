#pragma once

#include "gate/exchange.h"
#include "saml/response.h"

namespace pep::gate::federation {

/// The attribute of PepPersistentId: PROVIDER!SITE!NAME, as the Shibboleth SP spells a persistent
/// NameID or eduPersonTargetedID. It replaces any that the provider sent under its name.
void add_persistent_id(const Exchange& exchange, const saml::VerifiedAssertion& assertion,
                       saml::Attributes& attributes);

}  // namespace pep::gate::federation
