#pragma once

#include <string>
#include <vector>

#include "saml/bindings.h"
#include "saml/service_provider.h"

namespace pep::saml {

struct Contact {
  /// technical, support, administrative, billing, other, or security as REFEDS defines it.
  std::string type;
  std::string email;
  std::string name;
};

struct RequestedAttribute {
  std::string name;
  std::string friendly_name;
  bool required = false;
};

/// What our metadata says beyond the ServiceProvider. Whatever is empty is left out.
struct SiteDescription {
  /// For an entity with several host names: all of them, in an order that stays, because requests
  /// may refer to their positions. If empty, the ServiceProvider's own.
  std::vector<std::string> consumer_urls;
  /// Of post, artifact and paos. The first is the default.
  std::vector<Binding> consumer_bindings{Binding::post};
  bool signs_requests = false;
  std::vector<std::string> name_id_formats;
  /// Where a discovery service may return to.
  std::vector<std::string> discovery_urls;

  std::string language = "en";
  std::string display_name;
  std::string description;
  std::string information_url;
  std::string privacy_url;
  std::string logo_url;
  int logo_width = 80;
  int logo_height = 60;
  /// The schema wants both or neither.
  std::string organization_name;
  std::string organization_url;
  std::vector<Contact> contacts;
  std::vector<RequestedAttribute> requested_attributes;
};

/// The index under which the metadata lists a binding of the consumer URL at `position`.
int consumer_index(size_t position, Binding binding);
/// The index under which it lists the requested attributes.
inline constexpr int kAttributeServiceIndex = 1;

std::string write_metadata(const ServiceProvider& site, const SiteDescription& description = {});

}  // namespace pep::saml
