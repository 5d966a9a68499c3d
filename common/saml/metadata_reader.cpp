#include "saml/metadata_reader.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"
#include "saml/message.h"
#include "saml/names.h"
#include "xml/document.h"

namespace pep::saml {
namespace {

using xml::Element;

constexpr xml::Name kEntity = metadata_name("EntityDescriptor");
constexpr xml::Name kEntities = metadata_name("EntitiesDescriptor");
constexpr xml::Name kMetadataExtensions = metadata_name("Extensions");
constexpr xml::Name kShibbolethScope{"urn:mace:shibboleth:metadata:1.0", "Scope"};
constexpr xml::Name kLanguage{"http://www.w3.org/XML/1998/namespace", "lang"};

bool is_true(std::string_view boolean) { return boolean == "true" || boolean == "1"; }

Result<std::optional<Time>> read_valid_until(Element element, std::optional<Time> inherited) {
  PEP_ASSIGN(const std::optional<Time> own, read_optional_time(element, "validUntil"));
  return own && (!inherited || *own < *inherited) ? own : inherited;
}

Element find_saml2_role(Element entity) {
  for (const Element role : entity.children(metadata_name("IDPSSODescriptor"))) {
    const auto protocols = split_words(role.trimmed_attribute("protocolSupportEnumeration"));
    if (std::ranges::find(protocols, kProtocolNs) != protocols.end()) return role;
  }
  return {};
}

/// Those with a binding that we lack are left out, and so are locations such as `javascript:`.
std::vector<Endpoint> read_endpoints(Element role, std::string_view name) {
  std::vector<Endpoint> endpoints;
  for (const Element element : role.children(metadata_name(name))) {
    const std::optional<Binding> binding = binding_named(element.trimmed_attribute("Binding"));
    const std::string_view location = element.trimmed_attribute("Location");
    const std::string_view response = element.trimmed_attribute("ResponseLocation");
    if (!binding || !parse_url(location) || (!response.empty() && !parse_url(response))) continue;
    const int64_t index = parse_integer(element.trimmed_attribute("index")).value_or(0);
    endpoints.push_back({*binding, std::string(location),
                         std::string(response.empty() ? location : response),
                         static_cast<int>(std::clamp<int64_t>(index, 0, 0xffff))});
  }
  return endpoints;
}

crypto::LazyCertificates read_certificates(Element role, std::string_view use) {
  std::vector<std::string> ders;
  for (const Element key : role.children(metadata_name("KeyDescriptor"))) {
    const std::string_view stated = key.trimmed_attribute("use");
    if (!stated.empty() && stated != use) continue;
    for (std::string& der : xml::certificates_in(key.child({xml::kDsigNs, "KeyInfo"}))) {
      if (std::ranges::find(ders, der) == ders.end()) ders.push_back(std::move(der));
    }
  }
  return crypto::LazyCertificates(std::move(ders));
}

std::vector<Scope> read_scopes(Element entity, Element role) {
  std::vector<Scope> scopes;
  for (const Element owner : {entity, role}) {
    for (const Element scope : owner.child(kMetadataExtensions).children(kShibbolethScope)) {
      scopes.push_back({scope.trimmed_text(), is_true(scope.trimmed_attribute("regexp"))});
    }
  }
  return scopes;
}

std::vector<LocalizedText> read_display_names(Element entity, Element role) {
  std::vector<Element> elements = role.child(kMetadataExtensions)
                                      .child({kMetadataUiNs, "UIInfo"})
                                      .children({kMetadataUiNs, "DisplayName"});
  if (elements.empty()) {
    elements = entity.child(metadata_name("Organization"))
                   .children(metadata_name("OrganizationDisplayName"));
  }
  std::vector<LocalizedText> names;
  for (const Element element : elements) {
    LocalizedText name{std::string(element.attribute(kLanguage).value_or("")),
                       element.trimmed_text()};
    if (!name.text.empty()) names.push_back(std::move(name));
  }
  return names;
}

Result<IdentityProvider> read_provider(Element entity, Element role,
                                       std::optional<Time> valid_until) {
  IdentityProvider provider{
      .entity_id = std::string(entity.trimmed_attribute("entityID")),
      .login_endpoints = read_endpoints(role, "SingleSignOnService"),
      .logout_endpoints = read_endpoints(role, "SingleLogoutService"),
      .artifact_endpoints = read_endpoints(role, "ArtifactResolutionService"),
      .signing_certificates = read_certificates(role, "signing"),
      .encryption_certificates = read_certificates(role, "encryption"),
      .wants_signed_requests = is_true(role.trimmed_attribute("WantAuthnRequestsSigned")),
      .scopes = read_scopes(entity, role),
      .display_names = read_display_names(entity, role)};
  if (provider.entity_id.empty()) return fail(code::bad_metadata, "the entity has no entityID");
  PEP_ASSIGN(valid_until, read_valid_until(entity, valid_until));
  PEP_ASSIGN(provider.valid_until, read_valid_until(role, valid_until));
  return provider;
}

void add_entity(Element entity, std::optional<Time> valid_until, Metadata& metadata) {
  const Element role = find_saml2_role(entity);
  if (!role) return;
  Result<IdentityProvider> provider = read_provider(entity, role, valid_until);
  if (provider) {
    metadata.providers.push_back(std::move(*provider));
  } else {
    metadata.skipped.push_back(fmt::format("line {}: {}", entity.line(), provider.error().reason));
  }
}

Result<void> add_aggregate(Element entities, std::optional<Time> valid_until, Metadata& metadata) {
  PEP_ASSIGN(valid_until, read_valid_until(entities, valid_until));
  for (Element child = entities.first_child(); child; child = child.next_sibling()) {
    if (child.is(kEntity)) add_entity(child, valid_until, metadata);
    if (child.is(kEntities)) PEP_CHECK(add_aggregate(child, valid_until, metadata));
  }
  return {};
}

Result<void> check_usable(const Metadata& metadata, Element root) {
  if (metadata.providers.size() == 1) PEP_CHECK(metadata.providers.front().trust());
  if (!metadata.providers.empty()) return {};
  if (!metadata.skipped.empty()) return fail(code::bad_metadata, "{}", metadata.skipped.front());
  return fail(code::bad_metadata, "it describes {}no SAML 2.0 identity provider",
              root.child(metadata_name("SPSSODescriptor")) ? "a service provider, but " : "");
}

}  // namespace

Result<Metadata> read_metadata(Element root, const MetadataOptions& options) {
  if (!root.is(kEntity) && !root.is(kEntities)) {
    return fail(code::bad_metadata,
                "it is not SAML metadata: the root is {} in \"{}\", not EntityDescriptor or "
                "EntitiesDescriptor in \"{}\"",
                root.local_name(), root.ns(), kMetadataNs);
  }
  // Entities in an aggregate often share an ID. That is harmless: only the root is ever verified.
  if (!options.signers.empty()) {
    PEP_CHECK(xml::verify_enveloped(root, {options.signers, options.legacy}));
  }
  Metadata metadata;
  PEP_ASSIGN(metadata.valid_until, read_valid_until(root, std::nullopt));
  if (root.is(kEntity)) {
    add_entity(root, std::nullopt, metadata);
  } else {
    PEP_CHECK(add_aggregate(root, std::nullopt, metadata));
  }
  for (IdentityProvider& provider : metadata.providers) provider.legacy = options.legacy;
  return metadata;
}

Result<Metadata> load_metadata(const std::string& path, const MetadataOptions& options) {
  PEP_ASSIGN(const xml::Document document, xml::Document::load(path));
  Result<Metadata> metadata = read_metadata(document.root(), options);
  if (!metadata) return within(path, metadata.error());
  if (auto usable = check_usable(*metadata, document.root()); !usable) {
    return within(path, usable.error());
  }
  return metadata;
}

}  // namespace pep::saml
