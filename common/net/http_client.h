#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "net/codes.h"

namespace pep::net {

struct Header {
  std::string name;
  std::string value;
};

/// PEM text, not file names: a worker may be unable to read the files that its master read.
struct TlsOptions {
  /// Replaces the system's authorities.
  std::string authorities;
  /// If given, the peer must hold the key of one of these certificates, and neither its chain nor
  /// its name is checked. This is how SAML metadata conveys trust.
  std::string pinned_certificates;
  std::string client_certificate;
  std::string client_key;
};

struct HttpRequest {
  enum class Method { get, post };

  Method method = Method::get;
  /// http or https.
  std::string url;
  std::vector<Header> headers;
  std::string body;
  TlsOptions tls;
  /// For the whole exchange.
  Duration timeout = std::chrono::seconds(10);
  /// Counted after decompression.
  size_t max_answer_bytes = size_t{2} << 20;
  /// Follows up to five, and never from https to http.
  bool follow_redirects = false;
  /// Honours https_proxy and its kin.
  bool proxy_from_environment = false;
  /// If set, it gets the body of a 200 answer piece by piece, and HttpResponse::body stays empty.
  /// Its error ends the transfer.
  std::function<Result<void>(std::string_view)> sink;
};

struct HttpResponse {
  int status = 0;
  std::vector<Header> headers;
  std::string body;

  /// The first of that name in any case; empty if absent.
  std::string_view header(std::string_view name) const;
};

/// Blocks the calling thread. Any number of threads may share one client.
class HttpClient {
 public:
  virtual ~HttpClient() = default;

  /// An answer with any status is a success. Errors name the URL, without password and query.
  virtual Result<HttpResponse> send(const HttpRequest& request) = 0;

  /// For shutdown: running calls end within about a second, later ones at once, as shutting_down.
  virtual void cancel() {}
};

/// The real client, on libcurl. It keeps connections open for reuse, but never across a fork.
std::unique_ptr<HttpClient> make_http_client();

}  // namespace pep::net
