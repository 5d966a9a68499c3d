#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "xacml/codes.h"
#include "xacml/decision.h"
#include "xacml/namespaces.h"
#include "xacml/policy.h"
#include "xml/element.h"
#include "xml/writer.h"

namespace pep::xacml {

/// A decision request. One that was read points into its Document, which must outlive it and the
/// Response to it.
struct Request {
  Version version = Version::v3;
  /// A repeated category asks for one decision each; but the subjects of XACML 2.0 are merged.
  std::vector<AttributeGroup> groups;
  /// MultiRequests: for each request, the xml_id of its groups.
  std::vector<std::vector<std::string>> references;
  bool list_policies = false;
  bool combine_decisions = false;
  xml::Element element;

  /// Adds a value, and the group and the attribute if they are new.
  void add(std::string_view category, std::string_view id, Type type, std::string_view text);
  void add(const Term& term, Type type, std::string_view text);
};

struct Response {
  Version version = Version::v3;
  /// Never empty.
  std::vector<Decision> results;
};

Result<Request> read_request(xml::Element request);
/// Obligations come in either version's form. One that is for the other decision is an error.
Result<Response> read_response(xml::Element response);

/// Each writes one element, which declares its own namespaces. XACML 2.0 has no place for advice,
/// and takes any category that it has no element for as one of subjects.
void write_request(xml::Writer& out, const Request& request);
void write_response(xml::Writer& out, const Response& response);

/// The most decisions that one request may ask for.
inline constexpr size_t kMaxDecisions = 1000;

/// Makes all the decisions that `request` asks for.
Response answer(const Policy& policy, const Request& request, const DecisionOptions& options);
/// Answers a malformed Request with Indeterminate. It fails only if `request` is no Request.
Result<Response> answer(const Policy& policy, xml::Element request, const DecisionOptions& options);

}  // namespace pep::xacml
