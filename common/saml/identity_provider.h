#pragma once

#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/pattern.h"
#include "base/time.h"
#include "crypto/key.h"
#include "saml/bindings.h"
#include "xml/signature.h"

namespace pep::saml {

struct Endpoint {
  Binding binding = Binding::redirect;
  /// An http or https URL.
  std::string location;
  /// Where responses go: the same, unless the metadata says otherwise.
  std::string response_location;
  /// For artifact resolution.
  int index = 0;
};

/// The first endpoint with the most preferred binding that is offered; null if there is none.
const Endpoint* choose_endpoint(std::span<const Endpoint> offered,
                                std::initializer_list<Binding> preferred);

/// A shibmd:Scope.
struct Scope {
  std::string value;
  bool is_pattern = false;
  /// Absent for an expression that cannot be compiled, which then admits nothing.
  std::optional<Pattern> pattern;

  static Scope of(std::string value, bool is_pattern);
};

struct LocalizedText {
  std::string language;
  std::string text;
};

/// What metadata says about a SAML 2.0 identity provider.
struct IdentityProvider {
  std::string entity_id;
  std::vector<Endpoint> login_endpoints;
  std::vector<Endpoint> logout_endpoints;
  std::vector<Endpoint> artifact_endpoints;
  crypto::LazyCertificates signing_certificates;
  crypto::LazyCertificates encryption_certificates;
  bool wants_signed_requests = false;
  std::vector<Scope> scopes;
  /// From mdui:DisplayName, or else from the organisation.
  std::vector<LocalizedText> display_names;
  /// Further words by which users may search for it: mdui:Keywords and mdui:DomainHint.
  std::string keywords;
  /// It has the REFEDS entity category "Hide from Discovery".
  bool hidden = false;
  /// The earliest validUntil of the role, the entity and the aggregates around it.
  std::optional<Time> valid_until;
  /// From the configuration, never from metadata.
  bool legacy = false;

  /// Valid while this object lives.
  Result<xml::Trust> trust() const;
  /// Fails with metadata_expired.
  Result<void> check_current(Time now) const;
  bool has_scope(std::string_view domain) const;
  /// Whether `value` is a name, one `@`, and one of its scopes.
  bool owns(std::string_view value) const;
};

}  // namespace pep::saml
