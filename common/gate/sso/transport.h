#pragma once

// The ways to a provider: through the visitor's browser, or directly.

#include <string_view>

#include "gate/exchange.h"
#include "saml/back_channel.h"
#include "saml/bindings.h"

namespace pep::gate::sso {

/// Whether the client is a browser that can be sent to another site. A script or an image cannot.
bool is_navigation(const Request& request);

/// A redirect, or a page with that title that posts the message.
Response send_by_browser(const Request& request, std::string_view title,
                         saml::BrowserMessage message);

/// As PepBackChannel sets it.
saml::BackChannel back_channel(const Site& site);

}  // namespace pep::gate::sso
