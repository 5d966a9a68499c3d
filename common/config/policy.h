#pragma once

// Which policies judge a location, and what they are told of a request.

#include <optional>
#include <string>
#include <vector>

#include "base/time.h"
#include "config/settings.h"
#include "crypto/key.h"
#include "net/http_client.h"
#include "ogc/tile_template.h"
#include "xacml/decision_query.h"
#include "xacml/values/type.h"
#include "xacml/vocabulary.h"

namespace pep::config {

struct PolicyUse {
  /// A file or a folder.
  std::string path;
  std::string where;
};

struct DecisionPoint {
  std::string url;
  /// One of them signs its answers.
  std::vector<crypto::Certificate> certificates;
  bool legacy = false;
  /// An answer counts even if its signature does not cover our query's ID.
  bool unbound = false;
  const xacml::QueryProfile* profile = nullptr;
  Duration timeout = std::chrono::seconds(3);
  net::TlsOptions tls;
  /// The only ones that its obligations may set.
  std::vector<std::string> headers;
  /// The parameters that it is sent. If unset, those of a map service and no others.
  std::optional<std::vector<std::string>> parameters;
};

struct Protocol {
  enum class Kind { http, ogc, soap };

  Kind kind = Kind::http;
  std::vector<ogc::TileTemplate> tiles;
};

struct ExtraAttribute {
  enum class Source { header, constant, xpath };

  xacml::Term term;
  Source source = Source::constant;
  /// The name of the header, the constant or the expression.
  std::string text;
  /// Each prefix of the expression, with its namespace.
  std::vector<std::pair<std::string, std::string>> namespaces;
  /// It may have several values.
  bool is_list = false;
  /// As a remote decision point is told.
  xacml::Type type = xacml::Type::string;
};

struct DecisionCaller {
  std::string id;
  std::vector<crypto::Certificate> certificates;
  bool legacy = false;
};

/// Shadows are inherited apart, so that trying one out never lifts what is enforced.
inline const Setting<std::vector<PolicyUse>> kPolicies;
inline const Setting<std::vector<PolicyUse>> kShadowPolicies;
inline const Setting<std::vector<DecisionPoint>> kDecisionPoints;
inline const Setting<std::vector<DecisionPoint>> kShadowDecisionPoints;

inline const Setting<Protocol> kProtocol;
/// Inherited by name.
inline const Setting<std::vector<ExtraAttribute>> kExtraAttributes;

/// The path is empty where the service is off.
inline const Setting<PolicyUse> kDecisionService;
inline const Setting<std::vector<DecisionCaller>> kDecisionCallers;

/// Of a site: whatever, in any of its locations, may set headers through an obligation.
struct SitePolicies {
  std::vector<std::string> paths;
  std::vector<std::string> remote_headers;
};
inline const Setting<SitePolicies> kSitePolicies;

}  // namespace pep::config
