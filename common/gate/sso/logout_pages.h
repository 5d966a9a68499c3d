#pragma once

// What a visitor is told after a logout.

#include <optional>
#include <string_view>

#include "gate/exchange.h"

namespace pep::gate::sso {

enum class LogoutReach {
  /// The provider was not told.
  this_site,
  /// The provider could not reach every other site.
  partial,
  everywhere,
};

/// `target` is where the visitor wanted to go next; it may be empty.
Response signed_out_page(const Address& address, LogoutReach reach, std::string_view target);

/// From here on a failure is logged as usual, but its page says that the local session is gone and
/// that the provider's may not be. Without `status` the page has that of the error.
void report_as_local_logout(Exchange& exchange, const Address& address, std::string_view target,
                            std::optional<int> status);

}  // namespace pep::gate::sso
