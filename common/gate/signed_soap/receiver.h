#pragma once

// The provider's side, up to the application.

#include "gate/signed_soap/served_call.h"

namespace pep::gate::signed_soap {

/// Verifies the request, notes it in the visit and leaves the plain envelope in the pass. Gives
/// null for a request without a signature, unless the location admits no such.
Result<Identity::Ptr> receive(Exchange& exchange);

/// For a request of which nothing has been read.
ReplyTerms reply_terms_by_headers(const Exchange& exchange);

}  // namespace pep::gate::signed_soap
