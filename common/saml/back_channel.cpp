#include "saml/back_channel.h"

#include "base/url.h"
#include "saml/codes.h"
#include "soap/fault.h"
#include "xml/signer.h"

namespace pep::saml {
namespace {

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
  PEP_ASSIGN(const net::HttpResponse answer, send_to_provider(channel.client, post, provider));
  return read_soap_answer(answer, url);
}

}  // namespace pep::saml
