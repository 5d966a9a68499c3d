#include "gate/sso/registration.h"
#include "gate/sso/sso.h"

namespace pep::gate::sso {

Result<void> prepare(std::deque<Site>& sites) {
  for (Site& site : sites) {
    PEP_CHECK(prepare_registration(site));
    for (Address& address : site.addresses) {
      address.metadata =
          saml::write_metadata(address.party, describe_registration(sites, site, address));
    }
  }
  return {};
}

}  // namespace pep::gate::sso
