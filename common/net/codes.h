#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(peer_unreachable, 503, "A service that this site needs is not answering.",
         "check its URL, and that it is up and reachable from this machine")
PEP_CODE(peer_timeout, 503, "A service that this site needs is not answering.", "")
PEP_CODE(peer_untrusted, 503, "A service that this site needs could not be reached securely.",
         "check the certificates on both sides of that connection")
PEP_CODE(bad_peer_answer, 502, "A service that this site needs gave an unusable answer.", "")
PEP_CODE(shutting_down, 503, "This site is restarting. Try again shortly.", "")

}  // namespace pep::code
