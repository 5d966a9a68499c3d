#include "saml/ecp.h"

#include "base/text.h"
#include "saml/names.h"
#include "soap/fault.h"
#include "xml/signer.h"

namespace pep::saml {
namespace {

constexpr std::string_view kPaosNs = "urn:liberty:paos:2003-08";
constexpr std::string_view kEcpNs = "urn:oasis:names:tc:SAML:2.0:profiles:SSO:ecp";

// SAML profiles 4.2.4: each block is mandatory, and addressed to the client.
xml::Writer& open_ecp_block(xml::Writer& writer, std::string_view prefix, std::string_view name) {
  writer.open(fmt::format("{}:{}", prefix, name));
  writer.declare(prefix, prefix == "paos" ? kPaosNs : kEcpNs);
  writer.attribute("soap:mustUnderstand", "1");
  return writer.attribute("soap:actor", "http://schemas.xmlsoap.org/soap/actor/next");
}

void write_provider_list(xml::Writer& writer, const IdentityProvider& provider) {
  const Endpoint* endpoint = choose_endpoint(provider.login_endpoints, {Binding::soap});
  writer.open("samlp:IDPList").open("samlp:IDPEntry").attribute("ProviderID", provider.entity_id);
  writer.attribute_unless_empty("Loc", endpoint ? endpoint->location : "").close().close();
}

std::string write_ecp_blocks(const AuthnRequest& request, const ServiceProvider& site,
                             const IdentityProvider* provider, std::string_view relay_state) {
  xml::Writer writer;
  open_ecp_block(writer, "paos", "Request").attribute("responseConsumerURL", site.consumer_url);
  writer.attribute("service", kEcpNs).close();
  open_ecp_block(writer, "ecp", "Request").declare("saml", kAssertionNs);
  writer.declare("samlp", kProtocolNs)
      .attribute("IsPassive", request.is_passive ? "true" : "false");
  writer.element("saml:Issuer", site.entity_id);
  if (provider != nullptr) write_provider_list(writer, *provider);
  writer.close();
  if (!relay_state.empty()) open_ecp_block(writer, "ecp", "RelayState").text(relay_state);
  return writer.finish();
}

}  // namespace

bool offers_ecp(std::string_view paos_header) {
  return contains(paos_header, kPaosNs) && contains(paos_header, kEcpNs);
}

Result<std::string> write_ecp_request(AuthnRequest request, const ServiceProvider& site,
                                      const IdentityProvider* provider,
                                      std::string_view relay_state, bool sign) {
  request.response_binding = Binding::paos;
  // The client chooses the provider, so there is no Destination.
  std::string payload = write_authn_request(request, site, "");
  if (sign) {
    PEP_ASSIGN(const crypto::KeyPair* signer, site.signer());
    PEP_ASSIGN(payload, xml::sign_enveloped(payload, *signer));
  }
  return soap::write_envelope(soap::Version::v11, payload,
                              write_ecp_blocks(request, site, provider, relay_state));
}

Result<EcpAnswer> EcpAnswer::parse(std::string_view body) {
  PEP_ASSIGN(soap::Envelope envelope, soap::Envelope::parse(body, {.bytes = kMaxMessageSize}));
  if (const std::optional<soap::Fault> fault = soap::read_fault(envelope)) {
    return fail(code::provider_refused, "the client brought a SOAP fault: {}", fault->reason);
  }
  PEP_ASSIGN(const xml::Element relay_state, envelope.header_block({kEcpNs, "RelayState"}));
  return EcpAnswer(std::move(envelope), relay_state.trimmed_text());
}

Result<VerifiedAssertion> EcpAnswer::verify(const ServiceProvider& site, const Providers& providers,
                                            Time now, Trace* trace) const {
  PEP_ASSIGN(const xml::Element response, envelope_.payload());
  return verify_enclosed_response(response, {}, site, providers, now, trace);
}

}  // namespace pep::saml
