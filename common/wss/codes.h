#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(missing_token, 401, "The request has no token.", "")
// The one answer to every failure between the ciphertext and a verified signature.
PEP_CODE(invalid_token, 401, "The token could not be decrypted and verified.", "")
PEP_CODE(token_version, 401, "This service takes tokens in SAML 1.1 or SAML 2.0 only.", "")
PEP_CODE(unencrypted_token, 401, "The token is not encrypted.",
         "have the issuer encrypt, or add the option `unencrypted` to its PepTrustIssuer")
PEP_CODE(unknown_token_issuer, 401, "The token's issuer is not trusted here.",
         "name it with PepTrustIssuer")
PEP_CODE(token_expired, 401, "The token has expired. Get a new one.",
         "if this happens to fresh tokens, set both clocks by NTP, or raise PepClockSkew")
PEP_CODE(token_not_yet_valid, 401, "The token is not valid yet.",
         "set both clocks by NTP, or raise PepClockSkew")
PEP_CODE(token_for_another_service, 401, "The token was issued for another service.",
         "callers ask for PepEntityId in AppliesTo, and PepTokenAudience adds other names; only a "
         "`legacy` issuer may leave the audience out")
PEP_CODE(token_not_bearer, 401, "The token is not a bearer token.", "")
PEP_CODE(login_used_as_token, 401, "An assertion from a browser login is not a service token.", "")
PEP_CODE(unusable_token, 401, "The token has a form or a condition that this service refuses.", "")
PEP_CODE(several_tokens, 401, "The request has more than one token.", "")
PEP_CODE(stale_message, 401, "The timestamp of the message is not current.",
         "if this happens to fresh messages, set both clocks by NTP, or raise PepClockSkew")
PEP_CODE(part_not_signed, 403, "The signature does not cover all that it must.", "")

}  // namespace pep::code
