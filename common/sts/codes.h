#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(invalid_token_request, 400,
         "The request is invalid or malformed. It needs a TokenType, a RequestType and one "
         "UsernameToken, with either a password or a signature.",
         "")
PEP_CODE(unknown_token_request, 400,
         "The request is not understood. This service answers WS-Trust Issue and Validate.", "")
// The one answer to an unknown user, a wrong password and a bad signature.
PEP_CODE(failed_authentication, 401, "Authentication failed.", "")
PEP_CODE(unknown_user, 401, "Authentication failed.", "")
PEP_CODE(too_many_failures, 401, "Authentication failed too often. Wait, and try again.", "")
PEP_CODE(unsupported_token_type, 400, "This service issues SAML 1.1 and 2.0 bearer tokens only.",
         "")
PEP_CODE(password_not_text, 400, "This service takes passwords as PasswordText only.", "")
PEP_CODE(password_needs_https, 400, "This service takes passwords over HTTPS only.",
         "give the site an https PepBaseUrl")
PEP_CODE(unknown_relying_party, 400, "AppliesTo must name a service that tokens are issued for.",
         "name it with PepStsRelyingParty; the one marked `default` needs no AppliesTo")
PEP_CODE(unknown_delegate, 400, "The request names a token service that is not known here.",
         "name it with PepStsDelegate")
PEP_CODE(remote_refusal, 502, "Another token service refused the request.",
         "that service's log has the reason")
PEP_CODE(registry_unavailable, 503, "Users cannot be checked just now. Try again shortly.",
         "check the file or directory server in PepStsUsers, and its options")

}  // namespace pep::code
