#pragma once

// What a provider knows of a site from its metadata. Requests are made from the same facts, so the
// two cannot disagree. One registration serves every host that has the same entity ID.

#include <deque>
#include <string>
#include <vector>

#include "gate/site.h"
#include "saml/authn_request.h"
#include "saml/metadata_writer.h"

namespace pep::gate::sso {

/// Refuses settings that contradict each other, and gives each address its logout URL.
Result<void> prepare_registration(Site& site);

/// All that our metadata says of an address.
saml::SiteDescription describe_registration(const std::deque<Site>& sites, const Site& site,
                                            const Address& address);

saml::NameIdPolicy name_id_policy(const Site& site, const Address& address);

/// Makes a request name its consumer, and our requested attributes, by their index in the metadata.
void refer_to_metadata(const Site& site, const Address& address, saml::AuthnRequest& request);

/// The addresses of all sites of this server that have the entity ID, in the configuration's order.
std::vector<const Address*> addresses_of_entity(const std::deque<Site>& sites,
                                                std::string_view entity_id);

}  // namespace pep::gate::sso
