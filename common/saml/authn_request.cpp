#include "saml/authn_request.h"

#include "saml/message.h"

namespace pep::saml {
namespace {

void write_consumer(xml::Writer& writer, const AuthnRequest& request, const ServiceProvider& site) {
  // SAML core 3.4.1: the index excludes the other two.
  if (request.consumer_index) {
    writer.attribute("AssertionConsumerServiceIndex", std::to_string(*request.consumer_index));
  } else {
    writer.attribute("ProtocolBinding", uri_of(request.response_binding));
    writer.attribute("AssertionConsumerServiceURL", site.consumer_url);
  }
}

void write_name_id_policy(xml::Writer& writer, const NameIdPolicy& policy) {
  writer.open("samlp:NameIDPolicy").attribute_unless_empty("Format", policy.format);
  writer.attribute_unless_empty("SPNameQualifier", policy.sp_name_qualifier);
  writer.attribute("AllowCreate", policy.allow_create ? "true" : "false").close();
}

void write_requested_context(xml::Writer& writer, const std::vector<std::string>& classes) {
  if (classes.empty()) return;
  writer.open("samlp:RequestedAuthnContext").attribute("Comparison", "exact");
  for (const std::string& name : classes) writer.element("saml:AuthnContextClassRef", name);
  writer.close();
}

}  // namespace

std::string write_authn_request(const AuthnRequest& request, const ServiceProvider& site,
                                std::string_view destination) {
  xml::Writer writer;
  open_message(writer, "samlp:AuthnRequest", request.id, request.issue_instant, destination);
  if (request.force_authn) writer.attribute("ForceAuthn", "true");
  if (request.is_passive) writer.attribute("IsPassive", "true");
  write_consumer(writer, request, site);
  if (request.attribute_service_index) {
    writer.attribute("AttributeConsumingServiceIndex",
                     std::to_string(*request.attribute_service_index));
  }
  writer.element("saml:Issuer", site.entity_id);
  write_name_id_policy(writer, request.name_id_policy);
  write_requested_context(writer, request.context_classes);
  return writer.finish();
}

Result<BrowserMessage> encode_authn_request(const AuthnRequest& request,
                                            const ServiceProvider& site,
                                            const IdentityProvider& provider,
                                            std::string_view relay_state, bool always_sign) {
  const Endpoint* endpoint =
      choose_endpoint(provider.login_endpoints, {Binding::redirect, Binding::post});
  if (endpoint == nullptr) {
    return fail(code::bad_metadata,
                "the metadata of \"{}\" has no SingleSignOnService for HTTP-Redirect or HTTP-POST",
                provider.entity_id);
  }
  const crypto::KeyPair* signer = nullptr;
  if (always_sign || provider.wants_signed_requests) {
    PEP_ASSIGN(signer, site.signer());
  }
  const OutgoingMessage message{.xml = write_authn_request(request, site, endpoint->location),
                                .destination = endpoint->location,
                                .relay_state = std::string(relay_state)};
  return encode_message(endpoint->binding, message, signer);
}

}  // namespace pep::saml
