#include <map>

#include "base/text.h"
#include "gate/gate.h"
#include "gate/identity.h"

#include "gate/policy/judge.h"
#include "geo/geometry.h"
#include "soap/fault.h"
#include "xacml/messages.h"

namespace pep::gate::policy {
namespace {

using xacml::Term;

constexpr std::pair<std::string_view, xacml::Type> kAlwaysSent[] = {
    {"user", xacml::Type::string},
    {"login.issuer", xacml::Type::string},
    {"login.name_id", xacml::Type::string},
    {"login.name_id_format", xacml::Type::string},
    {"login.context", xacml::Type::string},
    {"action", xacml::Type::string},
    {"resource.id", xacml::Type::string},
    {"resource.path", xacml::Type::string},
    {"resource.namespace", xacml::Type::string},
    {"resource.service", xacml::Type::string},
    {"resource.layers", xacml::Type::string},
    {"resource.area", xacml::Type::geometry},
    {"resource.start", xacml::Type::date_time},
    {"resource.end", xacml::Type::date_time},
    {"env.ip", xacml::Type::ip_address},
    {"env.method", xacml::Type::string},
    {"env.tls", xacml::Type::boolean},
};

/// The attributes of one query, each once.
class QueryTerms {
 public:
  void add(const Term& term, xacml::Type type = xacml::Type::string) {
    types_.insert_or_assign({term.kind, term.name}, type);
  }

  Result<xacml::Request> fill(Facts& facts, const Reading& reading) const {
    xacml::Request request;
    for (const auto& [name, type] : types_) {
      const Term term{name.first, name.second};
      PEP_ASSIGN(const auto texts, facts.texts(Question::about(term, type), reading));
      for (const std::string& text : texts) {
        // XACML 2.0 A.2.
        const bool needs_brackets = term.kind == Term::Kind::ip && contains(text, ":");
        request.add(term, type, needs_brackets ? "[" + text + "]" : text);
      }
    }
    return request;
  }

 private:
  std::map<std::pair<Term::Kind, std::string>, xacml::Type> types_;
};

void add_subject_terms(const Identity& identity, QueryTerms& terms) {
  for (const Identity::Attribute& attribute : identity.attributes()) {
    for (const std::string_view name : {attribute.name, config::short_name(attribute.name)}) {
      // A provider must not be able to name an attribute like the user or the client's address.
      const Term term = xacml::term_of(xacml::category::kSubject, name);
      if (!name.empty() && term.kind == Term::Kind::subject) terms.add(term);
    }
  }
}

// A form may hold a password, so outside map services a parameter is sent only if it is listed.
Result<void> add_parameter_terms(const Exchange& exchange, Facts& facts,
                                 const config::DecisionPoint& point, QueryTerms& terms) {
  if (point.parameters) {
    for (const std::string& name : *point.parameters) terms.add({Term::Kind::param, name});
  } else if (exchange.location.get(config::kProtocol).kind == config::Protocol::Kind::ogc) {
    PEP_ASSIGN(const ogc::Request* request, facts.map_request());
    for (const auto& [name, value] : request->parameters.all())
      terms.add({Term::Kind::param, name});
    for (const char* name : {"service", "request", "layers"}) terms.add({Term::Kind::param, name});
  }
  return {};
}

Result<xacml::Request> describe_request(const Exchange& exchange, Facts& facts,
                                        const Reading& reading,
                                        const config::DecisionPoint& point) {
  QueryTerms terms;
  for (const auto& [name, type] : kAlwaysSent) {
    PEP_ASSIGN(const Term term, xacml::parse_term(name));
    if (type != xacml::Type::geometry || geo::kAvailable) terms.add(term, type);
  }
  if (exchange.pass.identity) add_subject_terms(*exchange.pass.identity, terms);
  PEP_CHECK(add_parameter_terms(exchange, facts, point, terms));
  exchange.location.each(config::kExtraAttributes, [&](const auto& extras) {
    for (const config::ExtraAttribute& extra : extras) terms.add(extra.term, extra.type);
  });
  for (const Field& fact : exchange.facts) {
    PEP_ASSIGN(const Term term, xacml::parse_term(fact.name));
    terms.add(term);
  }
  return terms.fill(facts, reading);
}

Result<net::HttpResponse> post_query(const Exchange& exchange, const config::DecisionPoint& point,
                                     const crypto::KeyPair& own, std::string_view query) {
  net::HttpRequest post{
      .method = net::HttpRequest::Method::post,
      .url = point.url,
      .headers = {{"Content-Type", std::string(soap::content_type(soap::Version::v11))},
                  {"SOAPAction", "\"http://www.oasis-open.org/committees/security\""}},
      .body = soap::write_envelope(soap::Version::v11, query),
      .tls = point.tls,
      .timeout = point.timeout};
  if (post.tls.client_key.empty() && starts_with_ignoring_case(point.url, "https:")) {
    post.tls.client_certificate = own.certificate.pem();
    post.tls.client_key = own.key.pem();
  }
  return exchange.site.gate.host().http->send(post);
}

Result<xacml::Decision> decision_from(const net::HttpResponse& answer, std::string_view query_id,
                                      const config::DecisionPoint& point,
                                      const xacml::QueryParty& us) {
  const Result<soap::Envelope> envelope = soap::Envelope::parse(answer.body);
  if (!envelope) return within(fmt::format("status {}", answer.status), envelope.error());
  const std::optional<soap::Fault> fault = soap::read_fault(*envelope);
  if (fault || answer.status != 200) {
    return fail(code::malformed_message, "status {}: {}", answer.status,
                fault ? fault->reason : "no fault");
  }
  PEP_ASSIGN(const xml::Element response, envelope->payload());
  return xacml::read_answer(response, query_id, {{point.certificates, point.legacy}, point.unbound},
                            us);
}

}  // namespace

Result<Ruling> ask_decision_point(Exchange& exchange, Facts& facts, const Reading& reading,
                                  const config::DecisionPoint& point) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(xacml::Request request, describe_request(exchange, facts, reading, point));
  PEP_ASSIGN(const Address* address, exchange.address());
  const saml::ServiceProvider& site = address->party;
  PEP_ASSIGN(const crypto::KeyPair* signer, site.signer());
  const xacml::QueryParty us{site.entity_id, *signer, exchange.now, site.clock_skew};
  PEP_ASSIGN(const xacml::SentQuery query,
             xacml::write_query(*point.profile, std::move(request), point.url, us));
  PEP_ASSIGN(const net::HttpResponse answer, post_query(exchange, point, *signer, query.xml));
  Result<xacml::Decision> decision = decision_from(answer, query.id, point, us);
  if (!decision) return within(point.url, conceal(code::bad_peer_answer, decision.error()).value());
  return Ruling{.decision = std::move(*decision),
                .rule = point.url,
                .headers = point.headers,
                .depends_on_user = true};
}

}  // namespace pep::gate::policy
