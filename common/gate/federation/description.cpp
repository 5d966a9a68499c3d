// What the administrator adds to our metadata.

#include <algorithm>

#include "config/federation.h"
#include "config/federation_description.h"
#include "gate/federation/federation.h"
#include "gate/gate.h"

namespace pep::gate::federation {
namespace {

// A discovery service returns only to the URLs that the metadata lists, for any of our host names.
std::vector<std::string> discovery_returns(const Gate& gate, std::string_view entity_id) {
  std::vector<std::string> urls;
  for (const Site& site : gate.sites()) {
    if (site.settings.get(config::kDiscovery).empty()) continue;
    for (const Address& address : site.addresses) {
      std::string url = address.endpoint_url("login");
      if (address.party.entity_id == entity_id && std::ranges::count(urls, url) == 0) {
        urls.push_back(std::move(url));
      }
    }
  }
  return urls;
}

}  // namespace

void describe(const Site& site, const Address& address, saml::SiteDescription& description) {
  const config::UiInfo& info = site.settings.get(config::kUiInfo);
  description.language = info.language;
  description.display_name = info.name;
  description.description = info.description;
  description.information_url = info.information_url;
  description.privacy_url = info.privacy_url;
  description.logo_url = info.logo_url;
  description.logo_width = info.logo_width;
  description.logo_height = info.logo_height;

  const config::Organization& organization = site.settings.get(config::kOrganization);
  description.organization_name = organization.name;
  description.organization_url = organization.url;
  description.contacts = site.settings.get(config::kContacts);
  description.requested_attributes = site.settings.get(config::kRequestedAttributes);
  description.discovery_urls = discovery_returns(site.gate, address.party.entity_id);
}

}  // namespace pep::gate::federation
