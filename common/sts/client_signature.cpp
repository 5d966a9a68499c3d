#include "sts/client_signature.h"

#include <algorithm>

#include "wss/message_signature.h"

namespace pep::sts {
namespace {

Result<crypto::Certificate> signer_of_envelope(const soap::Envelope& envelope,
                                               xml::Element user_token, const xml::Trust& trust) {
  PEP_ASSIGN(const auto signature, wss::MessageSignature::verify(envelope, trust));
  PEP_CHECK(signature.require(user_token));
  return signature.signer();
}

Result<crypto::Certificate> signer_of_plain(const SignedRequest& request, const xml::Trust& trust) {
  PEP_ASSIGN(const std::string bytes,
             wss::decode_bearer(wss::bearer_credentials(request.authorization).value_or("")));
  PEP_ASSIGN(const xml::Document signature, xml::Document::parse(bytes));
  if (!signature.root().is(xml::kSignature)) {
    return fail(code::unsigned_message, "the Authorization header holds {}, not a Signature",
                signature.root().local_name());
  }
  PEP_ASSIGN(const xml::Element payload, request.message.payload());
  PEP_ASSIGN(const xml::SignedElement covered,
             xml::verify_external(signature.root(), payload, request.body, trust));
  return covered.signer();
}

/// The signature names no key, so each client's is tried, under that client's rules.
Result<const Client*> signer_among(const SignedRequest& request, xml::Element user_token,
                                   std::span<const Client> clients, bool legacy) {
  std::vector<crypto::Certificate> certificates;
  std::vector<const Client*> owners;
  for (const Client& client : clients) {
    if (client.legacy != legacy) continue;
    certificates.push_back(client.certificate);
    owners.push_back(&client);
  }
  if (owners.empty()) return fail(code::untrusted_key, "no PepStsClient could have signed it");
  const xml::Trust trust{certificates, legacy};
  const std::optional<soap::Envelope>& envelope = request.message.envelope();
  PEP_ASSIGN(const crypto::Certificate signer,
             envelope ? signer_of_envelope(*envelope, user_token, trust)
                      : signer_of_plain(request, trust));
  const auto position = std::find(certificates.begin(), certificates.end(), signer);
  return owners.at(static_cast<size_t>(position - certificates.begin()));
}

Result<const Client*> check_signed_request(const SignedRequest& request, xml::Element user_token,
                                           std::span<const Client> clients, Time now,
                                           Duration skew) {
  Result<const Client*> client = signer_among(request, user_token, clients, false);
  const auto is_legacy = [](const Client& each) { return each.legacy; };
  if (!client && std::any_of(clients.begin(), clients.end(), is_legacy)) {
    const Error first = client.error();
    client = signer_among(request, user_token, clients, true);
    if (!client) {
      return fail(client.error().code, "{}; as a legacy client's: {}", first.reason,
                  client.error().reason);
    }
  }
  if (const auto& envelope = request.message.envelope(); client && envelope) {
    PEP_ASSIGN(const xml::Element security, wss::security_header(*envelope));
    PEP_ASSIGN(const wss::Timestamp timestamp, wss::read_timestamp(security));
    PEP_CHECK(wss::check_timestamp(timestamp, now, skew));
  }
  return client;
}

}  // namespace

bool SignedRequest::has_signature() const {
  const std::optional<soap::Envelope>& envelope = message.envelope();
  if (!envelope) return wss::bearer_credentials(authorization).has_value();
  const Result<xml::Element> security = wss::security_header(*envelope);
  return security && security->child(xml::kSignature);
}

Result<const Client*> find_signing_client(const SignedRequest& request, xml::Element user_token,
                                          std::span<const Client> clients, Time now,
                                          Duration skew) {
  Result<const Client*> client = check_signed_request(request, user_token, clients, now, skew);
  if (!client) return conceal(code::failed_authentication, client.error());
  return client;
}

}  // namespace pep::sts
