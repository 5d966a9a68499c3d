#include "xacml/decision_query.h"

#include <algorithm>

#include "base/text.h"
#include "saml/assertion.h"
#include "saml/message.h"
#include "saml/names.h"
#include "xacml/messages.h"
#include "xml/signer.h"

namespace pep::xacml {
namespace {

#define PEP_PROFILE(before, after) before "protocol" after, before "assertion" after
constexpr QueryProfile kQueryProfiles[] = {
    {"2.0", Version::v2, PEP_PROFILE("urn:oasis:xacml:2.0:saml:", ":schema:os")},
    {"2.0-v2", Version::v2,
     PEP_PROFILE("urn:oasis:names:tc:xacml:2.0:profile:saml2.0:v2:schema:", "")},
    {"2.0-cd-01", Version::v2,
     PEP_PROFILE("urn:oasis:names:tc:xacml:2.0:profile:saml2.0:v2:schema:", ":cd-01")},
    {"3.0", Version::v3,
     PEP_PROFILE("urn:oasis:names:tc:xacml:3.0:profile:saml2.0:v2:schema:", ":wd-14")},
    {"3.0-wd-13", Version::v3,
     PEP_PROFILE("urn:oasis:names:tc:xacml:3.0:profile:saml2.0:v2:schema:", ":wd-13")},
    {"3.0-v2", Version::v3,
     PEP_PROFILE("urn:oasis:names:tc:xacml:3.0:profile:saml2.0:v2:schema:", "")},
};
#undef PEP_PROFILE

constexpr std::string_view kQueryIdAttribute = "urn:saml-pep:query-id";
constexpr std::string_view kSchemaInstanceNs = "http://www.w3.org/2001/XMLSchema-instance";
constexpr Duration kQueryLifetime = std::chrono::minutes(1);

Result<void> check_just_issued(xml::Element element, const QueryParty& us) {
  PEP_ASSIGN(const Time issued, saml::read_time(element, "IssueInstant"));
  return saml::check_lifetime(fmt::format("the {}", element.local_name()),
                              {issued, issued + kQueryLifetime}, us.now, us.skew);
}

/// The children of that name, in the namespace of either version.
std::vector<xml::Element> context_children(xml::Element parent, std::string_view name) {
  std::vector<xml::Element> found = parent.children();
  std::erase_if(found, [&](xml::Element child) {
    return !child.is({ns::kContext2, name}) && !child.is({ns::kCore3, name});
  });
  return found;
}

Result<xml::Element> one_context_child(xml::Element parent, std::string_view name) {
  const std::vector<xml::Element> found = context_children(parent, name);
  if (found.size() == 1) return found[0];
  return fail(code::malformed_message, "the {} holds {} XACML {}s, not one", parent.local_name(),
              found.size(), name);
}

// The schemas ask for a saml:Statement with an xsi:type; older software has an element for it.
Result<xml::Element> decision_statement(xml::Element assertion) {
  std::vector<xml::Element> found = assertion.children();
  std::erase_if(found, [](xml::Element child) {
    const std::string_view type = trim(child.attribute({kSchemaInstanceNs, "type"}).value_or(""));
    return child.local_name() != "XACMLAuthzDecisionStatement" &&
           !type.ends_with("XACMLAuthzDecisionStatementType");
  });
  if (found.size() == 1) return found[0];
  return fail(code::malformed_message, "the assertion holds {} decision statements, not one",
              found.size());
}

bool returns_query_id(xml::Element statement, std::string_view query_id) {
  for (const xml::Element request : context_children(statement, "Request")) {
    for (xml::Element at = request; at; at = at.next_within(request)) {
      if (at.trimmed_attribute("AttributeId") == kQueryIdAttribute) {
        return at.trimmed_text() == query_id;
      }
    }
  }
  return false;
}

Result<void> check_decision_conditions(xml::Element element, const QueryParty& us) {
  PEP_CHECK(check_just_issued(element, us));
  xml::Decryptor no_keys(std::span<const crypto::PrivateKey>(), false);
  PEP_ASSIGN(const saml::Assertion assertion, saml::read_assertion(element, no_keys));
  const saml::Conditions& conditions = assertion.conditions;
  PEP_CHECK(saml::check_lifetime("the decision", conditions.lifetime, us.now, us.skew));
  if (conditions.audience_restrictions.empty()) return {};
  return saml::check_audience(conditions, us.entity_id);
}

/// The statement, once a signature is known to cover it.
Result<xml::Element> signed_statement(xml::Element response, std::string_view query_id,
                                      const AnswerTrust& trust, const QueryParty& us) {
  PEP_CHECK(xml::IdIndex::of(response));
  PEP_ASSIGN(const xml::Element assertion, response.one_child(saml::assertion_name("Assertion")));
  const bool signed_whole = static_cast<bool>(response.child(xml::kSignature));
  PEP_CHECK(xml::verify_enveloped(signed_whole ? response : assertion, trust.signer));
  PEP_CHECK(check_decision_conditions(assertion, us));
  PEP_ASSIGN(const xml::Element statement, decision_statement(assertion));
  if (signed_whole || trust.unbound || returns_query_id(statement, query_id)) return statement;
  return fail(code::wrong_request,
              "only the assertion is signed, and it does not return our request, so it might "
              "answer another query; have the Response signed, or add the option `unbound`");
}

std::string decision_assertion(const QueryProfile& profile, xml::Element query,
                               const Response& response, const QueryParty& us) {
  xml::Writer out;
  saml::open_message(out, "saml:Assertion", saml::new_id(), us.now, "");
  out.element("saml:Issuer", us.entity_id);
  out.open("saml:Conditions").attribute("NotBefore", format_time(us.now));
  out.attribute("NotOnOrAfter", format_time(us.now + kQueryLifetime));
  out.open("saml:AudienceRestriction");
  out.element("saml:Audience", query.child(saml::assertion_name("Issuer")).trimmed_text());
  out.close().close();
  out.open("saml:Statement").declare("xsi", kSchemaInstanceNs);
  out.declare("xacml-saml", profile.assertion_ns);
  out.attribute("xsi:type", "xacml-saml:XACMLAuthzDecisionStatementType");
  write_response(out, response);
  const std::string_view wanted = query.trimmed_attribute("ReturnContext");
  if (wanted == "true" || wanted == "1") {
    for (const xml::Element request : context_children(query, "Request")) {
      out.markup(request.serialize());
    }
  }
  return out.finish();
}

}  // namespace

Result<const QueryProfile*> profile_named(std::string_view name) {
  std::vector<std::string_view> names;
  for (const QueryProfile& profile : kQueryProfiles) {
    if (profile.name == name) return &profile;
    names.push_back(profile.name);
  }
  return fail(code::bad_configuration, "the edition \"{}\" is none of {}", name, join(names, ", "));
}

Result<const QueryProfile*> profile_of_query(xml::Element element) {
  const auto* found = std::ranges::find(kQueryProfiles, element.ns(), &QueryProfile::protocol_ns);
  const QueryProfile* profile = found == std::end(kQueryProfiles) ? kQueryProfiles : found;
  PEP_CHECK(saml::check_kind(element, {profile->protocol_ns, "XACMLAuthzDecisionQuery"}));
  return profile;
}

Result<SentQuery> write_query(const QueryProfile& profile, Request request,
                              std::string_view destination, const QueryParty& us) {
  SentQuery query{.id = saml::new_id()};
  request.version = profile.version;
  request.add(category::kEnvironment, kQueryIdAttribute, Type::string, query.id);
  xml::Writer out;
  saml::open_message(out, "xacml-samlp:XACMLAuthzDecisionQuery", query.id, us.now, destination);
  out.declare("xacml-samlp", profile.protocol_ns).attribute("ReturnContext", "true");
  out.element("saml:Issuer", us.entity_id);
  write_request(out, request);
  PEP_ASSIGN(query.xml, xml::sign_enveloped(out.finish(), us.signer));
  return query;
}

Result<Decision> read_answer(xml::Element response, std::string_view query_id,
                             const AnswerTrust& trust, const QueryParty& us) {
  PEP_CHECK(saml::check_kind(response, saml::protocol_name("Response")));
  PEP_ASSIGN(const saml::Status outcome, saml::read_status(response));
  if (!outcome.is_success()) {
    return fail(code::malformed_message, "the status is {}", outcome.describe());
  }
  if (!trust.unbound || response.attribute("InResponseTo")) {
    PEP_CHECK(saml::check_answers(response, query_id));
  }
  PEP_ASSIGN(const xml::Element statement, signed_statement(response, query_id, trust, us));
  PEP_ASSIGN(const xml::Element context, one_context_child(statement, "Response"));
  PEP_ASSIGN(Response read, read_response(context));
  if (read.results.size() == 1) return std::move(read.results[0]);
  return fail(code::malformed_message, "it gives {} decisions, not one", read.results.size());
}

Result<xml::Element> request_in(const xml::SignedElement& query, std::string_view url,
                                const QueryParty& us) {
  const xml::Element element = query.element();
  PEP_CHECK(saml::check_destination(element, url, false));
  PEP_CHECK(check_just_issued(element, us));
  // To pass over a policy that the caller sent along could permit what that one denies.
  for (const xml::Element child : element.children()) {
    const std::string_view name = child.local_name();
    if (name != "Issuer" && name != "Signature" && name != "Request" &&
        !child.is(saml::protocol_name("Extensions"))) {
      return fail(code::malformed_message, "a query with {} is not supported", name);
    }
  }
  return one_context_child(element, "Request");
}

Result<std::string> write_answer(const xml::SignedElement& query, const Response& response,
                                 const QueryParty& us) {
  PEP_ASSIGN(const QueryProfile* profile, profile_of_query(query.element()));
  PEP_ASSIGN(
      const std::string assertion,
      xml::sign_enveloped(decision_assertion(*profile, query.element(), response, us), us.signer));
  xml::Writer out;
  saml::open_message(out, "samlp:Response", saml::new_id(), us.now, "");
  out.attribute("InResponseTo", query.element().trimmed_attribute("ID"));
  out.element("saml:Issuer", us.entity_id);
  out.open("samlp:Status").open("samlp:StatusCode").attribute("Value", saml::kSuccess);
  out.close().close().markup(assertion);
  return xml::sign_enveloped(out.finish(), us.signer);
}

}  // namespace pep::xacml
