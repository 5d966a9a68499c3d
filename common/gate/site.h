#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/url.h"
#include "config/settings.h"
#include "gate/cookies.h"
#include "gate/scrubber.h"
#include "gate/secrets.h"
#include "saml/service_provider.h"

namespace pep::saml {
class Providers;
}
namespace pep::store {
class Store;
}

namespace pep::gate {

class Gate;
namespace federation {
struct SiteState;
}
namespace sso {
class KnownSessions;
}
namespace policy {
struct SiteState;
}
namespace token {
struct SiteState;
}
namespace signed_soap {
struct SiteState;
}

/// One base URL of a site. Sessions and cookies belong to an address.
struct Address {
  Url url;
  /// "https://app.example.org", and the same with the base path.
  std::string origin;
  std::string base_url;
  /// The base path and the prefix: "/saml".
  std::string endpoint_path;
  saml::ServiceProvider party;
  CookieJar cookies;
  Secrets secrets;
  /// Our metadata, and the path of the entity ID if that is a URL of this host.
  std::string metadata;
  std::string entity_path;

  /// `name` is "acs", or "login?return=/".
  std::string endpoint_url(std::string_view name) const;
  /// `tail` is one of PublishedTails.
  std::string published_url(std::string_view tail) const;
};

/// A virtual host or server block that has any of our directives. It does not change once the
/// workers run.
struct Site {
  Gate& gate;
  config::Settings settings;
  Scrubber scrubber;

  /// A site without a base URL has neither addresses, keys nor store. It can still have a policy.
  std::vector<Address> addresses;
  std::vector<crypto::KeyPair> key_pairs;
  /// Set as a worker starts.
  std::shared_ptr<store::Store> store;
  /// Null for a site without browser login.
  std::shared_ptr<const saml::Providers> providers;

  // What each feature keeps for this site, if anything.
  std::shared_ptr<sso::KnownSessions> known_sessions;
  std::shared_ptr<federation::SiteState> federation;
  std::shared_ptr<policy::SiteState> policy;
  std::shared_ptr<token::SiteState> tokens;
  std::shared_ptr<signed_soap::SiteState> signed_soap;
};

/// Fills in the scrubber, the keys and the addresses.
Result<void> prepare_site(Site& site);

}  // namespace pep::gate
