#include "gate/sso/known_sessions.h"
#include "gate/sso/registration.h"
#include "gate/sso/sso.h"

namespace pep::gate::sso {

Result<void> prepare(std::deque<Site>& sites) {
  for (Site& site : sites) {
    PEP_CHECK(prepare_registration(site));
    if (site.providers) site.known_sessions = std::make_shared<KnownSessions>();
    for (Address& address : site.addresses) {
      address.metadata =
          saml::write_metadata(address.party, describe_registration(sites, site, address));
    }
  }
  return {};
}

}  // namespace pep::gate::sso
