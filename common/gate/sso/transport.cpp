#include "gate/sso/transport.h"

#include "base/text.h"
#include "config/login.h"
#include "gate/gate.h"
#include "gate/page.h"

namespace pep::gate::sso {

bool is_navigation(const Request& request) {
  if (request.kind == Request::Kind::subrequest) return false;
  if (const std::string_view mode = request.header("Sec-Fetch-Mode"); !mode.empty()) {
    return mode == "navigate";
  }
  if (equals_ignoring_case(request.header("X-Requested-With"), "XMLHttpRequest")) return false;
  const std::string_view accept = request.header("Accept");
  return accept.empty() || accept.starts_with("*/*") || request.accepts("text/html");
}

Response send_by_browser(const Request& request, std::string_view title,
                         saml::BrowserMessage message) {
  if (message.fields.empty()) return redirect(request, std::move(message.url));
  return self_posting_form(title, message.url, message.fields);
}

saml::BackChannel back_channel(const Site& site) {
  const config::BackChannel& given = site.settings.get(config::kBackChannel);
  return {*site.gate.host().http, given.tls, given.timeout};
}

}  // namespace pep::gate::sso
