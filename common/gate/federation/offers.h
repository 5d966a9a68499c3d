#pragma once

// The providers that the chooser offers, and under which names.

#include "gate/federation/site_state.h"
#include "saml/metadata_search.h"

namespace pep::gate::federation {

struct Offer {
  std::string entity_id;
  std::string name;
  /// Of the name; may be empty.
  std::string language;
};

struct Offers {
  /// The best, in order.
  std::vector<Offer> first;
  size_t total = 0;
};

/// The primary tags of an Accept-Language header in its order, and then English.
std::vector<std::string> preferred_languages(std::string_view header);

Offer offer_of(const saml::IdentityProvider& provider, std::span<const std::string> languages);

/// Looks through the site's documents. An empty search gives all in alphabetical order or, if they
/// are more than `limit`, only their number.
Offers find_offers(const SiteState& state, const saml::Search& search,
                   std::span<const std::string> languages, size_t limit, Time now);

/// Empty unless the entity ID is a URL.
std::string_view host_in(std::string_view entity_id);

}  // namespace pep::gate::federation
