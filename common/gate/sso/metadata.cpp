#include <algorithm>

#include "config/login.h"
#include "gate/federation/federation.h"
#include "gate/sso/sso.h"
#include "saml/metadata_writer.h"

namespace pep::gate::sso {
namespace {

// One registration at the provider serves every host that has this entity ID.
std::vector<std::string> consumer_urls_of(const std::deque<Site>& sites,
                                          std::string_view entity_id) {
  std::vector<std::string> urls;
  for (const Site& site : sites) {
    for (const Address& address : site.addresses) {
      const std::string& url = address.party.consumer_url;
      const bool is_new = std::find(urls.begin(), urls.end(), url) == urls.end();
      if (address.party.entity_id == entity_id && is_new) urls.push_back(url);
    }
  }
  return urls;
}

}  // namespace

Result<void> prepare(std::deque<Site>& sites) {
  for (Site& site : sites) {
    for (Address& address : site.addresses) {
      saml::SiteDescription description{
          .consumer_urls = consumer_urls_of(sites, address.party.entity_id),
          .signs_requests = site.settings.get(config::kSignRequests)};
      federation::describe(site, address, description);
      address.metadata = saml::write_metadata(address.party, description);
    }
  }
  return {};
}

}  // namespace pep::gate::sso
