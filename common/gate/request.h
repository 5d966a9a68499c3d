#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace pep::gate {

class Identity;
namespace signed_soap {
struct ServedCall;
}

struct HeaderView {
  std::string_view name;
  std::string_view value;
};

/// A server's request, after scrubbing.
struct Request {
  enum class Kind { main, internal_redirect, subrequest };
  enum class Waiting {
    /// On nginx's event loop: ask for a thread first.
    not_here,
    allowed,
    /// The queue for threads is full.
    exhausted,
  };

  Kind kind = Kind::main;
  std::string_view method;
  /// Path and query as the client sent them, whatever the server made of them since. A proxy may
  /// pass these very bytes on.
  std::string_view target;
  /// What the server is about to serve: the decoded, normalised path, and the query.
  std::string_view path;
  std::string_view query;
  std::vector<HeaderView> headers;
  std::string_view client_address;
  /// Whether the connection to this server has TLS.
  bool is_tls = false;

  bool has_body = false;
  /// Absent until the gate has asked for it.
  std::optional<std::string_view> body;
  /// The body proved longer than the limit that was asked for.
  bool body_overflows = false;
  Waiting waiting = Waiting::allowed;

  /// The first of that name in any case; empty if absent.
  std::string_view header(std::string_view name) const;
  size_t count_headers(std::string_view name) const;
  /// Whether Accept names the media type itself, and not by a wildcard.
  bool accepts(std::string_view media_type) const;
  /// Whether Content-Type is that type, with any parameters.
  bool has_content_type(std::string_view media_type) const;
};

/// What lasts for one request of a client, through subrequests and internal redirects.
struct Visit {
  /// Our own cookies, as scrubbing took them from the request: "a=1; b=2".
  std::string cookies;
  /// Who passed the gate earlier in this visit. A token is gone from the request by then.
  std::shared_ptr<const Identity> identity;
  /// The signed message that was verified earlier in this visit.
  std::shared_ptr<signed_soap::ServedCall> soap_call;
  /// PepSoapCall has signed the request already.
  bool has_signed_call = false;
};

}  // namespace pep::gate
