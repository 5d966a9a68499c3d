#pragma once

// How a browser gets back to where it was. RelayState is always a path on this site: the page
// itself if that fits, or else /saml/return/ID, to which the browser brings a sealed cookie.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gate/exchange.h"
#include "gate/sso/form_replay.h"

namespace pep::gate::sso {

/// `target` as a path and query that is safe after our origin and in a header. It may be given as a
/// URL of this address. Anything that could lead elsewhere gives the front page.
std::string local_target(const Address& address, std::string_view target);

/// The URL for local_target().
std::string local_url(const Address& address, std::string_view target);

/// Gives the RelayState, and adds any cookies to `headers`.
Result<std::string> plan_way_back(Exchange& exchange, const Address& address,
                                  std::string_view target, const std::optional<PostedForm>& form,
                                  std::vector<Field>& headers);

}  // namespace pep::gate::sso
