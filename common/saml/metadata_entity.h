#pragma once

// Reads one EntityDescriptor.

#include <optional>

#include "base/result.h"
#include "saml/identity_provider.h"
#include "xml/element.h"

namespace pep::saml {

/// The earlier of the element's own validUntil and the inherited one.
Result<std::optional<Time>> read_valid_until(xml::Element element, std::optional<Time> inherited);

/// The IDPSSODescriptor for SAML 2.0; null if there is none.
xml::Element find_saml2_role(xml::Element entity);

/// `valid_until` is that of the aggregates around the entity.
Result<IdentityProvider> read_provider(xml::Element entity, xml::Element role,
                                       std::optional<Time> valid_until);

}  // namespace pep::saml
