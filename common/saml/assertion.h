#pragma once

// The content of a SAML 2.0 assertion, and the checks that all its uses share.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "saml/codes.h"
#include "saml/name_id.h"
#include "xml/decryptor.h"
#include "xml/signature.h"

namespace pep::saml {

struct Attribute {
  std::string name;
  /// Trimmed. There may be none, and one may be empty.
  std::vector<std::string> values;

  bool operator==(const Attribute&) const = default;
};

/// In document order, each name once.
using Attributes = std::vector<Attribute>;

/// Joins the values of attributes that have the same name.
Attributes merge_attributes(Attributes attributes);

struct Lifetime {
  std::optional<Time> not_before;
  std::optional<Time> not_on_or_after;
};

struct Conditions {
  Lifetime lifetime;
  /// Each restriction lists audiences, of which one must be us.
  std::vector<std::vector<std::string>> audience_restrictions;
  bool one_time_use = false;
  /// The issuer limits the assertions that may be issued on the strength of this one.
  bool restricts_proxying = false;
};

struct SubjectConfirmation {
  std::string method;
  Lifetime lifetime;
  std::string recipient;
  std::string in_response_to;
  /// For holder-of-key: the DER of the certificates in its KeyInfo.
  std::vector<std::string> certificates;
};

struct Authentication {
  Time instant;
  std::string session_index;
  std::optional<Time> session_not_on_or_after;
  std::string context_class;
};

struct Assertion {
  std::string id;
  std::string issuer;
  Time issue_instant;
  std::optional<NameId> name_id;
  std::vector<SubjectConfirmation> confirmations;
  Conditions conditions;
  /// The first AuthnStatement, with the earliest session end of all.
  std::optional<Authentication> authentication;
  Attributes attributes;
};

/// The caller has verified a signature over `element`, or over the ciphertext that it came from.
/// Advice is never read. A condition that we do not know fails with unknown_condition.
Result<Assertion> read_assertion(xml::Element element, xml::Decryptor& decryptor);
inline Result<Assertion> read_assertion(const xml::SignedElement& assertion,
                                        xml::Decryptor& decryptor) {
  return read_assertion(assertion.element(), decryptor);
}

/// The attributes NotBefore and NotOnOrAfter.
Result<Lifetime> read_lifetime(xml::Element element);

/// Fails with not_yet_valid or expired, and gives the offset. `what` begins the reason.
Result<void> check_lifetime(std::string_view what, const Lifetime& lifetime, Time now,
                            Duration skew);

/// Fails with wrong_audience, also if there is no restriction at all.
Result<void> check_audience(const Conditions& conditions, std::string_view us);

/// Refuses any Assertion or EncryptedAssertion within `scope` but `assertion` itself and those that
/// it quotes: in its Advice, or as the token of an ID-WSF endpoint reference in an attribute.
Result<void> check_no_other_assertion(xml::Element scope, xml::Element assertion);

}  // namespace pep::saml
