#pragma once

// The messages of the SAML 2.0 profile of XACML: a decision query, and its answer.

#include <span>
#include <string>
#include <string_view>

#include "base/result.h"
#include "base/time.h"
#include "crypto/key.h"
#include "xacml/decision.h"
#include "xml/signature.h"

namespace pep::xacml {

struct Request;
struct Response;

/// One edition of the profile. They differ in their namespaces.
struct QueryProfile {
  /// As the configuration calls it.
  std::string_view name;
  Version version;
  std::string_view protocol_ns;
  std::string_view assertion_ns;
};

Result<const QueryProfile*> profile_named(std::string_view name);
/// Fails unless `element` is an XACMLAuthzDecisionQuery.
Result<const QueryProfile*> profile_of_query(xml::Element element);

/// One side of a query.
struct QueryParty {
  std::string_view entity_id;
  const crypto::KeyPair& signer;
  Time now;
  Duration skew;
};

struct SentQuery {
  std::string id;
  /// The signed element.
  std::string xml;
};

/// Adds the query's ID to `request` as an attribute of the environment, and asks to have the
/// request returned. That ties an answer to the query even if only its assertion is signed.
Result<SentQuery> write_query(const QueryProfile& profile, Request request,
                              std::string_view destination, const QueryParty& us);

struct AnswerTrust {
  xml::Trust signer;
  /// Accepts a signature that does not cover the query's ID.
  bool unbound = false;
};

/// The one decision in a SAML Response, if it is signed, fresh, for us and for that query.
Result<Decision> read_answer(xml::Element response, std::string_view query_id,
                             const AnswerTrust& trust, const QueryParty& us);

/// The XACML Request in a query that is fresh and meant for `url`.
Result<xml::Element> request_in(const xml::SignedElement& query, std::string_view url,
                                const QueryParty& us);

/// A SAML Response. Both it and its assertion are signed, since clients differ in which they check.
Result<std::string> write_answer(const xml::SignedElement& query, const Response& response,
                                 const QueryParty& us);

}  // namespace pep::xacml
