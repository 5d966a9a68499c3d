#pragma once

#include "saml/assertion.h"

namespace pep::wss {

struct Saml11Assertion {
  /// Bearer confirmation has the identifier of SAML 2.0. An attribute is named by its
  /// AttributeNamespace, a slash and its AttributeName.
  saml::Assertion assertion;
  /// The attributes again under the AttributeName alone, where no other attribute shares it.
  saml::Attributes short_names;
};

/// Reads the authentication and attribute statements. Advice is never read. Each statement has a
/// subject of its own, and only confirmation methods that all of them list are kept. They must name
/// the same user unless `legacy`: early OGC token services put a login name in one, an account
/// number in the other, and then the login name counts.
Result<Saml11Assertion> read_saml11_assertion(xml::Element assertion, bool legacy);

}  // namespace pep::wss
