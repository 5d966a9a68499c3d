#include <algorithm>

#include "base/text.h"
#include "config/access.h"
#include "config/directive.h"
#include "config/headers.h"
#include "config/policy.h"
#include "config/policy_attributes.h"
#include "config/site.h"
#include "xml/algorithms.h"

namespace pep::config {
namespace {

Result<void> add_policy(Statement& statement) {
  const std::string word = statement.take();
  SitePolicies& site = statement.site().edit(kSitePolicies);
  if (equals_ignoring_case(word, "off")) {
    statement.block().edit(kPolicies);
    statement.block().edit(kShadowPolicies);
    return {};
  }
  PolicyUse use{statement.absolute(word), statement.where()};
  const bool shadow = statement.take_flag("shadow");
  if (!shadow) site.paths.push_back(use.path);
  statement.block().edit(shadow ? kShadowPolicies : kPolicies).push_back(std::move(use));
  return {};
}

Result<void> set_protocol(Statement& statement) {
  Protocol& protocol = statement.block().edit(kProtocol);
  const std::string word = to_lower(statement.take());
  if (word == "soap") {
    protocol.kind = Protocol::Kind::soap;
  } else if (word == "ogc") {
    protocol.kind = Protocol::Kind::ogc;
    while (const std::optional<std::string> text = statement.take_option("tiles")) {
      PEP_ASSIGN(protocol.tiles.emplace_back(), ogc::TileTemplate::parse(*text));
    }
  } else if (word != "http") {
    return fail(code::bad_configuration, "\"{}\" is none of http, ogc and soap", word);
  }
  return {};
}

Result<void> set_body_limit(Statement& statement) {
  PEP_ASSIGN(statement.block().edit(kBodyLimit), statement.take_size());
  return {};
}

/// Takes CERT and the flag `legacy`.
template <typename Peer>
Result<void> take_decision_signer(Statement& statement, Peer& peer) {
  const std::string path = statement.take_path();
  PEP_ASSIGN(peer.certificates, crypto::Certificate::load_all(path));
  peer.legacy = statement.take_flag("legacy");
  for (const crypto::Certificate& certificate : peer.certificates) {
    const Result<void> strong = xml::check_key_strength(certificate.public_key(), peer.legacy);
    if (!strong) return within(path, strong.error());
  }
  return {};
}

Result<void> take_decision_tls(Statement& statement, net::TlsOptions& tls) {
  if (const std::optional<std::string> path = statement.take_option("ca")) {
    PEP_ASSIGN(const auto authorities, crypto::Certificate::load_all(statement.absolute(*path)));
    for (const crypto::Certificate& authority : authorities) tls.authorities += authority.pem();
  }
  const std::optional<std::string> key = statement.take_option("key");
  const std::optional<std::string> certificate = statement.take_option("cert");
  if (!key && !certificate) return {};
  if (!key || !certificate) return fail(code::bad_configuration, "key= and cert= go together");
  const std::string chain_path = statement.absolute(*certificate);
  PEP_ASSIGN(const auto pair, crypto::load_key_pair(statement.absolute(*key), chain_path));
  PEP_ASSIGN(const auto chain, crypto::Certificate::load_all(chain_path));
  tls.client_key = pair.key.pem();
  for (const crypto::Certificate& link : chain) tls.client_certificate += link.pem();
  return {};
}

std::vector<std::string> comma_list(std::string_view text) {
  const std::vector<std::string_view> names = split(text, ',');
  return {names.begin(), names.end()};
}

Result<void> take_decision_options(Statement& statement, DecisionPoint& point) {
  point.unbound = statement.take_flag("unbound");
  PEP_ASSIGN(point.profile, xacml::profile_named(statement.take_option("xacml").value_or("2.0")));
  if (const std::optional<std::string> text = statement.take_option("timeout")) {
    point.timeout = parse_duration(*text).value_or(Duration::zero());
    if (point.timeout == Duration::zero()) {
      return fail(code::bad_configuration, "\"{}\" is no time limit such as 500ms or 3s", *text);
    }
  }
  if (const std::optional<std::string> names = statement.take_option("params")) {
    point.parameters = comma_list(*names == "none" ? "" : *names);
  }
  point.headers = comma_list(statement.take_option("headers").value_or(""));
  for (const std::string& name : point.headers) PEP_CHECK(check_settable_header(name));
  return take_decision_tls(statement, point.tls);
}

Result<void> add_decision_point(Statement& statement) {
  DecisionPoint point{.url = statement.take()};
  if (equals_ignoring_case(point.url, "off")) {
    statement.block().edit(kDecisionPoints);
    statement.block().edit(kShadowDecisionPoints);
    return {};
  }
  PEP_ASSIGN(const Url url, parse_url(point.url));
  if (!url.is_https() && !url.is_loopback()) {
    return fail(code::bad_configuration, "queries hold personal data, so {} must use https",
                point.url);
  }
  if (!statement.has_more()) {
    return fail(code::bad_configuration, "add the certificate with which it signs its answers");
  }
  PEP_CHECK(take_decision_signer(statement, point));
  PEP_CHECK(take_decision_options(statement, point));
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  const bool shadow = statement.take_flag("shadow");
  std::vector<std::string>& headers = statement.site().edit(kSitePolicies).remote_headers;
  if (!shadow) headers.insert(headers.end(), point.headers.begin(), point.headers.end());
  statement.block()
      .edit(shadow ? kShadowDecisionPoints : kDecisionPoints)
      .push_back(std::move(point));
  return {};
}

Result<void> set_decision_service(Statement& statement) {
  PolicyUse& use = statement.block().edit(kDecisionService);
  const std::string word = statement.take();
  if (equals_ignoring_case(word, "off")) return {};
  use = {statement.absolute(word), statement.where()};
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  statement.needs(kDecisionCallers, "this site needs PepDecisionCaller, to say who may ask");
  return {};
}

Result<void> add_decision_caller(Statement& statement) {
  DecisionCaller caller{.id = statement.take()};
  PEP_CHECK(take_decision_signer(statement, caller));
  std::vector<DecisionCaller>& callers = statement.block().edit(kDecisionCallers);
  if (std::ranges::count(callers, caller.id, &DecisionCaller::id) > 0) {
    return fail(code::bad_configuration,
                "{} is given twice; put all of its certificates into one file", caller.id);
  }
  callers.push_back(std::move(caller));
  return {};
}

constexpr Directive kPolicyDirectives[] = {
    {"PepPolicy", "off | FILE-or-DIR [shadow]", Scope::location, 1, Use::repeatable, add_policy},
    {"PepProtocol", "http|ogc|soap [tiles=TEMPLATE]...", Scope::location, 1, Use::once,
     set_protocol},
    {"PepAttribute",
     "ATTRIBUTE header=NAME|value=TEXT|xpath=EXPRESSION [xmlns:PREFIX=URI]... [list] [type=TYPE]",
     Scope::location, 2, Use::repeatable, add_extra_attribute},
    {"PepBodyLimit", "SIZE", Scope::location, 1, Use::once, set_body_limit},
    {"PepDecisionPoint", "off | URL CERT [OPTION]...", Scope::location, 1, Use::repeatable,
     add_decision_point},
    {"PepDecisionService", "off | FILE-or-DIR", Scope::location, 1, Use::once,
     set_decision_service},
    {"PepDecisionCaller", "ID CERT [legacy]", Scope::site, 2, Use::repeatable, add_decision_caller},
};

}  // namespace

std::span<const Directive> policy_directives() { return kPolicyDirectives; }

}  // namespace pep::config
