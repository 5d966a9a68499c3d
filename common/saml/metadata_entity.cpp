#include "saml/metadata_entity.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"
#include "saml/codes.h"
#include "saml/message.h"
#include "saml/names.h"

namespace pep::saml {
namespace {

using xml::Element;

constexpr xml::Name kMetadataExtensions = metadata_name("Extensions");
constexpr xml::Name kShibbolethScope{"urn:mace:shibboleth:metadata:1.0", "Scope"};
constexpr xml::Name kEntityAttributes{"urn:oasis:names:tc:SAML:metadata:attribute",
                                      "EntityAttributes"};
constexpr xml::Name kLanguage{"http://www.w3.org/XML/1998/namespace", "lang"};

bool is_true(std::string_view boolean) { return boolean == "true" || boolean == "1"; }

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
      scopes.push_back(Scope::of(scope.trimmed_text(), is_true(scope.trimmed_attribute("regexp"))));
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

std::string read_keywords(Element role) {
  const Element extensions = role.child(kMetadataExtensions);
  std::vector<std::string> words;
  for (const auto& [group, name] :
       {std::pair{"UIInfo", "Keywords"}, {"DiscoHints", "DomainHint"}}) {
    for (const Element element :
         extensions.child({kMetadataUiNs, group}).children({kMetadataUiNs, name})) {
      words.push_back(element.trimmed_text());
    }
  }
  return join(words, " ");
}

bool is_hidden_from_discovery(Element entity) {
  const Element attributes = entity.child(kMetadataExtensions).child(kEntityAttributes);
  for (const Element attribute : attributes.children(assertion_name("Attribute"))) {
    if (attribute.trimmed_attribute("Name") != "http://macedir.org/entity-category") continue;
    for (const Element value : attribute.children()) {
      if (value.trimmed_text() == "http://refeds.org/category/hide-from-discovery") return true;
    }
  }
  return false;
}

}  // namespace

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
      .display_names = read_display_names(entity, role),
      .keywords = read_keywords(role),
      .hidden = is_hidden_from_discovery(entity)};
  if (provider.entity_id.empty()) return fail(code::bad_metadata, "the entity has no entityID");
  PEP_ASSIGN(valid_until, read_valid_until(entity, valid_until));
  PEP_ASSIGN(provider.valid_until, read_valid_until(role, valid_until));
  return provider;
}

}  // namespace pep::saml
