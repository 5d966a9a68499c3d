#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(no_onward_token, 502, "This site could not get a token for the service behind it.",
         "the token service needs this site in PepStsClient, the next service in "
         "PepStsRelyingParty, and the user; its log says which is missing")
PEP_CODE(proxying_restricted, 403, "Your sign-in may not be passed on to another service.",
         "have the issuer drop the ProxyRestriction, or send this site's own token with as=site")
PEP_CODE(site_token_unguarded, 403, "This address is for the site's own use.",
         "without PepAuth, PepRequire or PepPolicy, as=site serves loopback clients only")

}  // namespace pep::code
