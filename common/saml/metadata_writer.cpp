#include "saml/metadata_writer.h"

#include <algorithm>

#include "saml/names.h"
#include "xml/signer.h"
#include "xml/writer.h"

namespace pep::saml {
namespace {

using xml::Writer;

constexpr std::string_view kDiscoveryNs =
    "urn:oasis:names:tc:SAML:profiles:SSO:idp-discovery-protocol";
constexpr Binding kConsumerBindings[] = {Binding::post, Binding::artifact, Binding::paos};

void write_localized(Writer& writer, std::string_view name, std::string_view text,
                     const SiteDescription& description) {
  if (text.empty()) return;
  writer.open(name).attribute("xml:lang", description.language).text(text).close();
}

bool has_ui_info(const SiteDescription& d) {
  return !(d.display_name + d.description + d.information_url + d.privacy_url + d.logo_url).empty();
}

void write_ui_info(Writer& writer, const SiteDescription& description) {
  writer.open("mdui:UIInfo").declare("mdui", kMetadataUiNs);
  write_localized(writer, "mdui:DisplayName", description.display_name, description);
  write_localized(writer, "mdui:Description", description.description, description);
  write_localized(writer, "mdui:InformationURL", description.information_url, description);
  write_localized(writer, "mdui:PrivacyStatementURL", description.privacy_url, description);
  if (!description.logo_url.empty()) {
    writer.open("mdui:Logo").attribute("width", std::to_string(description.logo_width));
    writer.attribute("height", std::to_string(description.logo_height));
    writer.text(description.logo_url).close();
  }
  writer.close();
}

void write_role_extensions(Writer& writer, const SiteDescription& description) {
  if (!has_ui_info(description) && description.discovery_urls.empty()) return;
  writer.open("md:Extensions");
  if (has_ui_info(description)) write_ui_info(writer, description);
  int index = 0;
  for (const std::string& url : description.discovery_urls) {
    writer.open("idpdisc:DiscoveryResponse").declare("idpdisc", kDiscoveryNs);
    writer.attribute("Binding", kDiscoveryNs).attribute("Location", url);
    writer.attribute("index", std::to_string(index++)).close();
  }
  writer.close();
}

void open_key_descriptor(Writer& writer, std::string_view use, const crypto::KeyPair& pair) {
  writer.open("md:KeyDescriptor").attribute("use", use);
  xml::write_key_info(writer, pair.certificate);
}

/// All keys are listed for signing, so that providers know the next one before it is used. Only
/// one is listed for encryption, so that they stop using the last one before it is removed.
void write_keys(Writer& writer, const ServiceProvider& site) {
  using crypto::Cipher;
  for (const crypto::KeyPair& pair : site.key_pairs) {
    open_key_descriptor(writer, "signing", pair);
    writer.close();
  }
  for (const crypto::KeyPair& pair : site.key_pairs) {
    if (pair.key.type() != crypto::KeyType::rsa) continue;
    open_key_descriptor(writer, "encryption", pair);
    for (const std::string_view algorithm :
         {xml::uri_of(Cipher::aes256_gcm), xml::uri_of(Cipher::aes128_gcm),
          xml::uri_of(Cipher::aes256_cbc), xml::uri_of(Cipher::aes128_cbc), xml::kRsaOaepMgf1p,
          xml::kRsaOaep}) {
      writer.open("md:EncryptionMethod").attribute("Algorithm", algorithm).close();
    }
    writer.close();
    return;
  }
}

void write_logout_services(Writer& writer, const ServiceProvider& site) {
  if (site.logout_url.empty()) return;
  for (const Binding binding : {Binding::redirect, Binding::post, Binding::soap}) {
    writer.open("md:SingleLogoutService").attribute("Binding", uri_of(binding));
    writer.attribute("Location", site.logout_url_for(binding)).close();
  }
}

void write_consumer_services(Writer& writer, const ServiceProvider& site,
                             const SiteDescription& description) {
  const std::vector<std::string> urls = description.consumer_urls.empty()
                                            ? std::vector{site.consumer_url}
                                            : description.consumer_urls;
  bool is_default = true;
  for (size_t position = 0; position < urls.size(); ++position) {
    for (const Binding binding : description.consumer_bindings) {
      writer.open("md:AssertionConsumerService").attribute("Binding", uri_of(binding));
      writer.attribute("Location", urls[position]);
      writer.attribute("index", std::to_string(consumer_index(position, binding)));
      if (std::exchange(is_default, false)) writer.attribute("isDefault", "true");
      writer.close();
    }
  }
}

void write_requested_attributes(Writer& writer, const ServiceProvider& site,
                                const SiteDescription& description) {
  if (description.requested_attributes.empty()) return;
  writer.open("md:AttributeConsumingService");
  writer.attribute("index", std::to_string(kAttributeServiceIndex));
  const std::string& name = description.display_name;
  write_localized(writer, "md:ServiceName", name.empty() ? site.entity_id : name, description);
  for (const RequestedAttribute& attribute : description.requested_attributes) {
    const bool is_uri = attribute.name.find(':') != std::string::npos;
    writer.open("md:RequestedAttribute").attribute("Name", attribute.name);
    writer.attribute("NameFormat", is_uri ? "urn:oasis:names:tc:SAML:2.0:attrname-format:uri"
                                          : "urn:oasis:names:tc:SAML:2.0:attrname-format:basic");
    writer.attribute_unless_empty("FriendlyName", attribute.friendly_name);
    writer.attribute("isRequired", attribute.required ? "true" : "false").close();
  }
  writer.close();
}

void write_organization(Writer& writer, const SiteDescription& description) {
  if (description.organization_name.empty() || description.organization_url.empty()) return;
  writer.open("md:Organization");
  write_localized(writer, "md:OrganizationName", description.organization_name, description);
  write_localized(writer, "md:OrganizationDisplayName", description.organization_name, description);
  write_localized(writer, "md:OrganizationURL", description.organization_url, description);
  writer.close();
}

void write_contact(Writer& writer, const Contact& contact) {
  const bool is_security = contact.type == "security";
  writer.open("md:ContactPerson").attribute("contactType", is_security ? "other" : contact.type);
  if (is_security) {
    writer.declare("remd", "http://refeds.org/metadata");
    writer.attribute("remd:contactType", "http://refeds.org/metadata/contactType/security");
  }
  if (!contact.name.empty()) writer.element("md:GivenName", contact.name);
  if (!contact.email.empty()) {
    writer.element("md:EmailAddress",
                   (contact.email.starts_with("mailto:") ? "" : "mailto:") + contact.email);
  }
  writer.close();
}

}  // namespace

int consumer_index(size_t position, Binding binding) {
  const auto place = std::ranges::find(kConsumerBindings, binding) - std::begin(kConsumerBindings);
  return static_cast<int>(position * std::size(kConsumerBindings)) + static_cast<int>(place);
}

std::string write_metadata(const ServiceProvider& site, const SiteDescription& description) {
  Writer writer(Writer::Layout::indented);
  writer.declaration().open("md:EntityDescriptor").declare("md", kMetadataNs);
  writer.declare("ds", xml::kDsigNs).attribute("entityID", site.entity_id);
  writer.open("md:SPSSODescriptor").attribute("protocolSupportEnumeration", kProtocolNs);
  writer.attribute("AuthnRequestsSigned", description.signs_requests ? "true" : "false");
  write_role_extensions(writer, description);
  write_keys(writer, site);
  write_logout_services(writer, site);
  for (const std::string& format : description.name_id_formats) {
    writer.element("md:NameIDFormat", format);
  }
  write_consumer_services(writer, site, description);
  write_requested_attributes(writer, site, description);
  writer.close();
  write_organization(writer, description);
  for (const Contact& contact : description.contacts) write_contact(writer, contact);
  return writer.finish();
}

}  // namespace pep::saml
