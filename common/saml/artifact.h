#pragma once

// The HTTP-Artifact binding for login responses.

#include <string_view>

#include "saml/back_channel.h"
#include "saml/response.h"

namespace pep::saml {

/// Fetches the response that the parameter SAMLart stands for from the provider that it names, and
/// verifies it like verify_response(). If the provider has none, fails with unknown_artifact.
Result<VerifiedAssertion> resolve_artifact(std::string_view artifact, const BackChannel& channel,
                                           const ServiceProvider& site, const Providers& providers,
                                           Time now, Trace* trace = nullptr);

}  // namespace pep::saml
