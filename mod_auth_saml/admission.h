#pragma once

// Asks the gate about a location, and carries out its pass.

#include "gate/pipeline.h"
#include "server_api.h"

namespace pep::httpd {

bool has_saml_auth_type(request_rec* r);

/// Gives OK, and leaves an admission in the request's passage if the location is guarded.
/// Otherwise the request has ended.
int admit(request_rec* r, gate::Demand demand);

/// Makes the admitted user httpd's.
void give_user(request_rec* r);

// Hooks.
int guard_location(request_rec* r);
/// The first fixup, so that all others see the request as the application will.
int hand_over(request_rec* r);
/// The last fixup.
int settle_destination(request_rec* r);

}  // namespace pep::httpd
