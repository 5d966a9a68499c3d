#include "saml/artifact.h"

#include "base/encoding.h"
#include "saml/names.h"

namespace pep::saml {
namespace {

struct Artifact {
  std::string bytes;
  int endpoint_index;
  std::string source_hash;
};

// SAML bindings 3.6.4: a type code, an endpoint index, a source and a handle.
Result<Artifact> parse_artifact(std::string_view text) {
  constexpr size_t kArtifactSize = 2 + 2 + 20 + 20;
  const std::string bytes = base64_decode(text).value_or("");
  if (bytes.size() != kArtifactSize || bytes[0] != 0 || bytes[1] != 4) {
    return fail(code::malformed_message, "SAMLart is not a SAML 2.0 artifact of type 4");
  }
  const int index =
      static_cast<unsigned char>(bytes[2]) * 256 + static_cast<unsigned char>(bytes[3]);
  return Artifact{bytes, index, bytes.substr(4, 20)};
}

/// Some providers write an index that their metadata lacks. Their first endpoint is then meant.
Result<std::string> resolution_url(const IdentityProvider& provider, int index) {
  for (const Endpoint& endpoint : provider.artifact_endpoints) {
    if (endpoint.binding == Binding::soap && endpoint.index == index) return endpoint.location;
  }
  if (const Endpoint* first = choose_endpoint(provider.artifact_endpoints, {Binding::soap})) {
    return first->location;
  }
  return fail(code::malformed_message, "the metadata of \"{}\" has no ArtifactResolutionService",
              provider.entity_id);
}

std::string write_artifact_resolve(const Artifact& artifact, std::string_view id,
                                   const ServiceProvider& site, std::string_view url, Time now) {
  xml::Writer writer;
  open_message(writer, "samlp:ArtifactResolve", id, now, url);
  writer.element("saml:Issuer", site.entity_id);
  return writer.element("samlp:Artifact", base64_encode(artifact.bytes)).finish();
}

Result<Enclosure> check_artifact_response(xml::Element answer, std::string_view request_id,
                                          const ProviderPtr& provider) {
  PEP_CHECK(check_kind(answer, protocol_name("ArtifactResponse")));
  PEP_ASSIGN(const std::string issuer, read_issuer(answer));
  if (!issuer.empty() && issuer != provider->entity_id) {
    return fail(code::wrong_issuer, "we asked \"{}\", and \"{}\" answered", provider->entity_id,
                issuer);
  }
  Enclosure enclosure{.sender = provider};
  if (answer.child(xml::kSignature)) {
    PEP_ASSIGN(const xml::Trust trust, provider->trust());
    PEP_ASSIGN(enclosure.signed_parent, xml::verify_enveloped(answer, trust));
  }
  PEP_CHECK(check_answers(answer, request_id));
  PEP_ASSIGN(const Status status, read_status(answer));
  if (status.is_success()) return enclosure;
  return fail(code::provider_refused, "the artifact was not resolved: {}", status.describe());
}

}  // namespace

Result<VerifiedAssertion> resolve_artifact(std::string_view artifact, const BackChannel& channel,
                                           const ServiceProvider& site, const Providers& providers,
                                           Time now, Trace* trace) {
  PEP_ASSIGN(const Artifact parsed, parse_artifact(artifact));
  PEP_ASSIGN(const ProviderPtr provider, providers.find_by_hash(parsed.source_hash, now));
  PEP_ASSIGN(const std::string url, resolution_url(*provider, parsed.endpoint_index));
  const std::string id = new_id();
  PEP_ASSIGN(const soap::Envelope envelope,
             call_provider(channel, site, *provider, url,
                           write_artifact_resolve(parsed, id, site, url, now)));
  PEP_ASSIGN(const xml::Element answer, envelope.payload());
  PEP_ASSIGN(const Enclosure enclosure, check_artifact_response(answer, id, provider));
  PEP_ASSIGN(const xml::Element response, answer.optional_child(protocol_name("Response")));
  if (!response) {
    return fail(code::unknown_artifact, "\"{}\" has no login response for this artifact",
                provider->entity_id);
  }
  return verify_enclosed_response(response, enclosure, site, providers, now, trace);
}

}  // namespace pep::saml
