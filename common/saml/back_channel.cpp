#include "saml/back_channel.h"

#include <map>
#include <mutex>
#include <utility>

#include "base/url.h"
#include "saml/codes.h"
#include "soap/fault.h"
#include "xml/signer.h"

namespace pep::saml {
namespace {

/// Anybody can have us resolve an artifact, so a provider that has stopped answering must not get
/// all threads. After a timeout its endpoint takes one call at a time, until one ends otherwise.
class SilentEndpoints {
 public:
  Result<void> begin_call(const std::string& url) {
    const std::lock_guard lock(mutex_);
    const auto found = being_tried_.find(url);
    if (found == being_tried_.end()) return {};
    if (std::exchange(found->second, true)) {
      return fail(code::peer_timeout, "{} gave no answer, and is being tried again", url);
    }
    return {};
  }

  void end_call(const std::string& url, bool timed_out) {
    const std::lock_guard lock(mutex_);
    if (timed_out) {
      being_tried_[url] = false;
    } else {
      being_tried_.erase(url);
    }
  }

 private:
  std::mutex mutex_;
  std::map<std::string, bool> being_tried_;
};

Result<void> check_confidential(const std::string& url) {
  PEP_ASSIGN(const Url parsed, parse_url(url));
  if (parsed.is_https() || parsed.is_loopback()) return {};
  return fail(code::bad_metadata, "the provider's SOAP endpoint {} must use https", url);
}

Result<net::HttpResponse> send_to_provider(net::HttpClient& client, net::HttpRequest& request,
                                           const IdentityProvider& provider) {
  Result<net::HttpResponse> answer = client.send(request);
  if (answer || answer.error().code != code::peer_untrusted) return answer;
  // Shibboleth and others serve this port with a self-signed key that their metadata lists.
  PEP_ASSIGN(const xml::Trust trust, provider.trust());
  for (const crypto::Certificate& certificate : trust.certificates) {
    request.tls.pinned_certificates += certificate.pem();
  }
  Result<net::HttpResponse> second = client.send(request);
  return second || second.error().code != code::peer_untrusted ? second : answer;
}

Result<soap::Envelope> read_soap_answer(const net::HttpResponse& answer, const std::string& url) {
  Result<soap::Envelope> envelope = soap::Envelope::parse(answer.body);
  if (!envelope) {
    return fail(code::bad_peer_answer, "{} answered with status {} and no SOAP message: {}", url,
                answer.status, envelope.error().reason);
  }
  const std::optional<soap::Fault> fault = soap::read_fault(*envelope);
  if (!fault && answer.status == 200) return envelope;
  return fail(code::bad_peer_answer, "{} answered with status {}{}{}", url, answer.status,
              fault ? " and a SOAP fault: " : "", fault ? fault->reason : "");
}

}  // namespace

Result<soap::Envelope> call_provider(const BackChannel& channel, const ServiceProvider& site,
                                     const IdentityProvider& provider, const std::string& url,
                                     std::string_view request) {
  PEP_CHECK(check_confidential(url));
  PEP_ASSIGN(const crypto::KeyPair* signer, site.signer());
  PEP_ASSIGN(const std::string signed_request, xml::sign_enveloped(request, *signer));
  net::HttpRequest post{
      .method = net::HttpRequest::Method::post,
      .url = url,
      .headers = {{"Content-Type", std::string(soap::content_type(soap::Version::v11))},
                  {"SOAPAction", "\"http://www.oasis-open.org/committees/security\""}},
      .body = soap::write_envelope(soap::Version::v11, signed_request),
      .tls = channel.tls,
      .timeout = channel.timeout,
      .max_answer_bytes = kMaxMessageSize};
  if (post.tls.client_certificate.empty()) {
    post.tls.client_certificate = signer->certificate.pem();
    post.tls.client_key = signer->key.pem();
  }
  static SilentEndpoints silent;
  PEP_CHECK(silent.begin_call(url));
  const Result<net::HttpResponse> answer = send_to_provider(channel.client, post, provider);
  silent.end_call(url, !answer && answer.error().code == code::peer_timeout);
  if (!answer) return Failure(answer.error());
  return read_soap_answer(*answer, url);
}

}  // namespace pep::saml
