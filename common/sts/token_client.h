#pragma once

// Asks another token service. A refusal of the credentials is failed_authentication or
// too_many_failures, and any other refusal is remote_refusal.

#include <string>
#include <vector>

#include "net/http_client.h"
#include "sts/token_request.h"

namespace pep::sts {

struct RemoteService {
  std::string url;
  net::TlsOptions tls;
  Duration timeout = std::chrono::seconds(10);
  /// Requests to it are signed with SHA-1.
  bool legacy = false;
};

/// Passwords and tokens travel over https, or to a loopback address.
Result<void> check_service_url(std::string_view url);

struct OutgoingRequest {
  std::vector<net::Header> headers;
  std::string body;
};

/// In SOAP 1.2, or in SOAP 1.1 for the draft's operation.
OutgoingRequest request_with_password(const TokenRequest& request);
Result<OutgoingRequest> request_with_signature(const TokenRequest& request,
                                               const crypto::KeyPair& signer,
                                               const RemoteService& service, Time now);

Result<IssuedToken> fetch_token(net::HttpClient& http, const RemoteService& service,
                                OutgoingRequest request);

}  // namespace pep::sts
