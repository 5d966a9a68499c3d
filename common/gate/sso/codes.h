#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(login_too_weak, 403,
         "This page needs a stronger kind of sign-in than the sign-in service gave you.",
         "have the provider offer a class that PepAuthnContext lists, or list the one that it sent")
PEP_CODE(login_too_old, 403,
         "This page needs a fresh sign-in, and the sign-in service relied on an earlier one.",
         "have the provider honour ForceAuthn, or relax PepForceAuthn or PepMaxLoginAge")
PEP_CODE(binding_not_enabled, 400, "This site does not accept that way of signing in.", "")
PEP_CODE(logged_out, 403, "You have signed out since this sign-in. Please sign in again.", "")
PEP_CODE(logout_failed, 502, "The sign-in service could not sign you out.",
         "the provider's own log has the reason")

}  // namespace pep::code
