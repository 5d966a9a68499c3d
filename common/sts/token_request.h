#pragma once

// wst:RequestSecurityToken, and the `authenticate` operation of the 2009 draft of OGC 07-118.

#include <optional>
#include <string>
#include <string_view>

#include "sts/token_issuer.h"
#include "wss/security_header.h"

namespace pep::sts {

/// OGC 07-118 writes the namespace of WS-Trust 1.3 with a slash at its end.
inline constexpr std::string_view kOgcTrustNs = "http://docs.oasis-open.org/ws-sx/ws-trust/200512/";
inline constexpr std::string_view kTrustNs = "http://docs.oasis-open.org/ws-sx/ws-trust/200512";
inline constexpr std::string_view kTrust2005Ns = "http://schemas.xmlsoap.org/ws/2005/02/trust";
inline constexpr std::string_view kDraftNs = "http://earth.esa.int/um/eop";
inline constexpr std::string_view kPolicyNs = "http://schemas.xmlsoap.org/ws/2004/09/policy";

/// The constant above that equals `ns`; empty for any other.
std::string_view known_dialect(std::string_view ns);

/// An identifier of that version of WS-Trust: trust_uri(kTrustNs, "Issue").
std::string trust_uri(std::string_view dialect, std::string_view path);

struct TokenRequest {
  enum class Kind { issue, validate };

  /// The namespace of the request, and of its answer.
  std::string_view dialect = kOgcTrustNs;
  Kind kind = Kind::issue;
  TokenForm form = TokenForm::saml20;
  std::string context;
  std::string applies_to;
  /// DelegateTo, or the draft's serverName.
  std::string delegate_to;
  std::string on_behalf_of;
  wss::UsernameToken user;
  /// The OGC schema has no Lifetime in an answer, so there it is given only to those who ask.
  bool wants_lifetime = false;

  /// Where the user, or the token to validate, was found. Not written.
  xml::Element source;
};

/// `security` is the Security header, in which other stacks put the UsernameToken; it may be null.
Result<TokenRequest> read_token_request(xml::Element request, xml::Element security);

/// The same for a caller whose signature says who it is, and who asks for a token bound to its key.
Result<TokenRequest> read_member_request(xml::Element request);

/// The element of a request to issue.
std::string write_token_request(const TokenRequest& request);

/// Writes `element` around an endpoint reference, unless `address` is empty.
void write_endpoint(xml::Writer& out, std::string_view element, std::string_view address);

}  // namespace pep::sts
