#include "sts/token_request.h"

#include "saml/names.h"

namespace pep::sts {
namespace {

constexpr std::string_view kPolicy15Ns = "http://www.w3.org/ns/ws-policy";

/// The address in an element that holds an endpoint reference of any version of WS-Addressing.
Result<std::string> address_in(xml::Element holder) {
  if (!holder) return "";
  const xml::Element reference = holder.first_child();
  PEP_ASSIGN(const xml::Element address, reference.optional_child({reference.ns(), "Address"}));
  std::string text = address.trimmed_text();
  if (reference.local_name() != "EndpointReference" || reference.next_sibling() || text.empty()) {
    return fail(code::invalid_token_request, "{} holds no EndpointReference with an Address",
                holder.local_name());
  }
  return text;
}

Result<std::string> read_applies_to(xml::Element request) {
  PEP_ASSIGN(const xml::Element old, request.optional_child({kPolicyNs, "AppliesTo"}));
  PEP_ASSIGN(const xml::Element newer, request.optional_child({kPolicy15Ns, "AppliesTo"}));
  if (old && newer) return fail(code::invalid_token_request, "it has two AppliesTo");
  const xml::Element holder = old ? old : newer;
  // Generated clients write an optional element empty instead of leaving it out.
  if (!holder.first_child() && holder.trimmed_text().empty()) return "";
  return address_in(holder);
}

Result<TokenRequest::Kind> read_request_kind(xml::Element request) {
  PEP_ASSIGN(const xml::Element element, request.one_child({request.ns(), "RequestType"}));
  const std::string type = element.trimmed_text();
  if (type == trust_uri(request.ns(), "Issue")) return TokenRequest::Kind::issue;
  if (type == trust_uri(request.ns(), "Validate")) return TokenRequest::Kind::validate;
  return fail(code::unknown_token_request, "the RequestType is \"{}\"", type);
}

Result<TokenForm> read_token_form(xml::Element request) {
  PEP_ASSIGN(const xml::Element element, request.optional_child({request.ns(), "TokenType"}));
  if (!element && request.ns() == kOgcTrustNs) {
    return fail(code::invalid_token_request, "it has no TokenType");
  }
  const std::string type = element.trimmed_text();
  if (type == token_type(wss::SamlVersion::v11) || type == wss::kSaml11Ns) return TokenForm::saml11;
  if (type == token_type(wss::SamlVersion::v20) || type == saml::kAssertionNs || !element) {
    return TokenForm::saml20;
  }
  return fail(code::unsupported_token_type, "the TokenType is \"{}\"", type);
}

/// Annex B of OGC 07-118 has us ignore KeyType. Other callers rely on getting what they ask for.
Result<void> check_key_type(xml::Element request) {
  const std::string type = request.child({request.ns(), "KeyType"}).trimmed_text();
  if (request.ns() == kOgcTrustNs || type.empty() || type.ends_with("/Bearer") ||
      type.ends_with("/NoProofKey")) {
    return {};
  }
  return fail(code::unsupported_token_type, "the KeyType is \"{}\"", type);
}

Result<void> read_user(xml::Element request, xml::Element security, TokenRequest& read) {
  constexpr xml::Name kName = wss::security_name("UsernameToken");
  PEP_ASSIGN(const xml::Element in_body, request.optional_child(kName));
  PEP_ASSIGN(const xml::Element in_header, security.optional_child(kName));
  if (static_cast<bool>(in_body) == static_cast<bool>(in_header)) {
    return fail(code::invalid_token_request, "it has {} UsernameToken",
                in_body ? "more than one" : "no");
  }
  read.source = in_body ? in_body : in_header;
  Result<wss::UsernameToken> user = wss::read_username_token(read.source);
  if (!user && user.error().code == code::unsupported_algorithm) {
    user.error().code = code::password_not_text;
  }
  PEP_ASSIGN(read.user, std::move(user));
  return {};
}

Result<void> read_issue(xml::Element request, xml::Element security, TokenRequest& read) {
  const std::string_view ns = request.ns();
  PEP_CHECK(read_user(request, security, read));
  PEP_ASSIGN(read.form, read_token_form(request));
  PEP_CHECK(check_key_type(request));
  PEP_ASSIGN(const xml::Element delegate, request.optional_child({ns, "DelegateTo"}));
  PEP_ASSIGN(read.delegate_to, address_in(delegate));
  PEP_ASSIGN(const xml::Element original_client, request.optional_child({ns, "OnBehalfOf"}));
  PEP_ASSIGN(read.on_behalf_of, address_in(original_client));
  read.wants_lifetime = ns != kOgcTrustNs || request.child({ns, "Lifetime"});
  return {};
}

Result<xml::Element> read_validate_target(xml::Element request) {
  PEP_ASSIGN(xml::Element target, request.optional_child({request.ns(), "ValidateTarget"}));
  // WS-Trust of 2005 has no ValidateTarget in its schema.
  if (!target) target = request.child({request.ns(), "Base"});
  if (target.children().size() != 1) {
    return fail(code::invalid_token_request, "it has no ValidateTarget with one token");
  }
  return target.first_child();
}

Result<TokenRequest> read_common_terms(xml::Element request) {
  TokenRequest read{.dialect = known_dialect(request.ns())};
  if (read.dialect.empty() || read.dialect == kDraftNs ||
      request.local_name() != "RequestSecurityToken") {
    return fail(code::unknown_token_request, "expected RequestSecurityToken, found {{{}}}{}",
                request.ns(), request.local_name());
  }
  read.context = request.trimmed_attribute("Context");
  PEP_ASSIGN(read.kind, read_request_kind(request));
  PEP_ASSIGN(read.applies_to, read_applies_to(request));
  if (read.kind == TokenRequest::Kind::validate) {
    PEP_ASSIGN(read.source, read_validate_target(request));
  }
  return read;
}

Result<TokenRequest> read_authenticate(xml::Element request) {
  PEP_ASSIGN(const xml::Element name, request.one_child({kDraftNs, "username"}));
  PEP_ASSIGN(const xml::Element password, request.one_child({kDraftNs, "password"}));
  PEP_ASSIGN(const xml::Element server, request.optional_child({kDraftNs, "serverName"}));
  return TokenRequest{.dialect = kDraftNs,
                      .form = TokenForm::draft,
                      .delegate_to = server.trimmed_text(),
                      .user = {name.trimmed_text(), password.text()},
                      .source = name};
}

std::string write_authenticate(const TokenRequest& request) {
  xml::Writer out;
  out.open("um:authenticate").declare("um", kDraftNs).element("um:username", request.user.name);
  out.element("um:password", request.user.password.value_or(""));
  if (!request.delegate_to.empty()) out.element("um:serverName", request.delegate_to);
  return out.finish();
}

}  // namespace

std::string_view known_dialect(std::string_view ns) {
  for (const std::string_view dialect : {kOgcTrustNs, kTrustNs, kTrust2005Ns, kDraftNs}) {
    if (dialect == ns) return dialect;
  }
  return {};
}

std::string trust_uri(std::string_view dialect, std::string_view path) {
  return fmt::format("{}{}{}", dialect, dialect.ends_with('/') ? "" : "/", path);
}

Result<TokenRequest> read_token_request(xml::Element request, xml::Element security) {
  if (request.is({kDraftNs, "authenticate"})) return read_authenticate(request);
  PEP_ASSIGN(TokenRequest read, read_common_terms(request));
  if (read.kind == TokenRequest::Kind::issue) PEP_CHECK(read_issue(request, security, read));
  return read;
}

Result<TokenRequest> read_member_request(xml::Element request) {
  PEP_ASSIGN(TokenRequest read, read_common_terms(request));
  if (read.kind == TokenRequest::Kind::validate) return read;
  const std::string key_type = request.child({request.ns(), "KeyType"}).trimmed_text();
  if (!key_type.empty() && !key_type.ends_with("/PublicKey")) {
    return fail(code::unsupported_token_type, "the KeyType is \"{}\"", key_type);
  }
  PEP_ASSIGN(read.form, read_token_form(request));
  read.wants_lifetime = true;
  return read;
}

std::string write_token_request(const TokenRequest& request) {
  if (request.dialect == kDraftNs) return write_authenticate(request);
  const bool v20 = request.form == TokenForm::saml20;
  xml::Writer out;
  out.open("wst:RequestSecurityToken").declare("wst", request.dialect).declare("wsp", kPolicyNs);
  out.element("wst:TokenType", token_type(v20 ? wss::SamlVersion::v20 : wss::SamlVersion::v11));
  out.element("wst:RequestType", trust_uri(request.dialect, "Issue"));
  write_endpoint(out, "wsp:AppliesTo", request.applies_to);
  write_endpoint(out, "wst:DelegateTo", request.delegate_to);
  write_endpoint(out, "wst:OnBehalfOf", request.on_behalf_of);
  wss::write_username_token(out, request.user);
  if (request.wants_lifetime) out.open("wst:Lifetime");
  return out.finish();
}

void write_endpoint(xml::Writer& out, std::string_view element, std::string_view address) {
  if (address.empty()) return;
  out.open(element).open("wsa:EndpointReference").declare("wsa", wss::kAddressingNs);
  out.element("wsa:Address", address).close().close();
}

}  // namespace pep::sts
