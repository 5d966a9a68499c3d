#pragma once

#include "gate/exchange.h"

namespace pep::gate::federation {

inline constexpr std::string_view kSearchField = "q";

/// The page on which a visitor finds a provider. It is a form and links, all of which lead to the
/// login endpoint with `login_query`; its script only sends the form as the visitor types.
Result<Response> chooser_page(Exchange& exchange, const Address& address,
                              std::string_view login_query, std::string_view typed,
                              std::string_view remembered);

}  // namespace pep::gate::federation
