#include "sts/token_response.h"

namespace pep::sts {
namespace {

xml::Writer open_response(const TokenRequest& request, std::string_view token_type) {
  xml::Writer out;
  out.open("wst:RequestSecurityTokenResponse").declare("wst", request.dialect);
  out.declare("wsp", kPolicyNs).attribute_unless_empty("Context", request.context);
  out.element("wst:TokenType", token_type);
  return out;
}

}  // namespace

std::string write_token_response(const TokenRequest& request, const IssuedToken& token, Time now) {
  if (request.dialect == kDraftNs) {
    xml::Writer out;
    out.open("um:authenticateResponse").declare("um", kDraftNs);
    return out.open("um:return").markup(token.xml).finish();
  }
  const bool v20 = request.form == TokenForm::saml20;
  xml::Writer out =
      open_response(request, token_type(v20 ? wss::SamlVersion::v20 : wss::SamlVersion::v11));
  out.open("wst:RequestedSecurityToken").markup(token.xml).close();
  write_endpoint(out, "wsp:AppliesTo", request.applies_to);
  if (request.wants_lifetime && token.expires) {
    wss::write_period(out.open("wst:Lifetime").declare("wsu", wss::kUtilityNs), now,
                      *token.expires);
  }
  return out.finish();
}

std::string write_validation_response(const TokenRequest& request, const Result<void>& validity) {
  xml::Writer out = open_response(request, trust_uri(request.dialect, "RSTR/Status"));
  out.open("wst:Status");
  out.element("wst:Code", trust_uri(request.dialect, validity ? "status/valid" : "status/invalid"));
  if (!validity) out.element("wst:Reason", validity.error().code->message);
  return out.finish();
}

std::string write_response_collection(std::string_view dialect, std::string_view response) {
  xml::Writer out;
  out.open("wst:RequestSecurityTokenResponseCollection").declare("wst", dialect);
  return out.markup(response).finish();
}

Result<IssuedToken> read_token_response(xml::Element response) {
  const std::string_view ns = known_dialect(response.ns());
  if (response.is({ns, "RequestSecurityTokenResponseCollection"})) {
    PEP_ASSIGN(response, response.one_child({ns, "RequestSecurityTokenResponse"}));
  }
  PEP_ASSIGN(const xml::Element holder,
             response.one_child({ns, ns == kDraftNs ? "return" : "RequestedSecurityToken"}));
  PEP_ASSIGN(const xml::Element token, wss::token_in(holder));
  if (!token) return fail(code::malformed_message, "{} holds no SAML token", holder.local_name());
  const xml::Element expires = response.child({ns, "Lifetime"}).child(wss::utility_name("Expires"));
  return IssuedToken{token.serialize(), parse_time(expires.trimmed_text())};
}

}  // namespace pep::sts
