#pragma once

// The SOAP binding, from this site to a provider.

#include <string>
#include <string_view>

#include "base/result.h"
#include "net/http_client.h"
#include "saml/identity_provider.h"
#include "saml/service_provider.h"
#include "soap/envelope.h"

namespace pep::saml {

struct BackChannel {
  net::HttpClient& client;
  /// Without a client certificate, the site's first key pair is offered.
  net::TlsOptions tls;
  Duration timeout = std::chrono::seconds(10);
};

/// Signs `request`, sends it, and returns an answer that is no fault. The server must have a
/// certificate from an accepted authority, or a signing key of the provider's metadata. Plain http
/// is for loopback only.
Result<soap::Envelope> call_provider(const BackChannel& channel, const ServiceProvider& site,
                                     const IdentityProvider& provider, const std::string& url,
                                     std::string_view request);

}  // namespace pep::saml
