#include "gate/sso/passive_login.h"

#include "base/text.h"
#include "config/federation.h"
#include "config/login.h"
#include "gate/page.h"
#include "gate/sso/way_back.h"
#include "saml/providers.h"

namespace pep::gate::sso {
namespace {

constexpr std::string_view kAskedCookie = "p";
constexpr Duration kPassivePause = std::chrono::minutes(15);
// Stands in for the cookie in a browser that keeps none.
constexpr std::string_view kAskedParameter = "saml-pep=anonymous";
// The target has to fit the request line of /saml/login, percent-encoded.
constexpr size_t kMaxPassiveTarget = 2000;

bool was_asked(const Exchange& exchange, const Address& address) {
  return !address.cookies.find(exchange.visit.cookies, kAskedCookie).empty();
}

// Only browsers send these headers. A crawler would never come back from the provider.
bool opens_page_in_browser(const Request& request) {
  const std::string_view destination = request.header("Sec-Fetch-Dest");
  return request.method == "GET" && request.kind != Request::Kind::subrequest &&
         request.header("Sec-Fetch-Mode") == "navigate" &&
         (destination.empty() || destination == "document");
}

// The page for choosing a provider would be a question.
bool knows_provider(const Exchange& exchange, std::string_view wanted) {
  return !wanted.empty() || exchange.site.providers->only(exchange.now).value_or(nullptr);
}

}  // namespace

Result<void> offer_passive_login(Exchange& exchange, const Address& address) {
  if (!exchange.auth.optional || !exchange.location.get(config::kPassiveLogin)) return {};
  const Request& request = exchange.request;
  if (!opens_page_in_browser(request) || was_asked(exchange, address) ||
      contains(request.target, kAskedParameter) || request.target.size() > kMaxPassiveTarget) {
    return {};
  }
  LoginPlan plan{exchange.location.get(config::kIdp), terms_of(exchange.location),
                 local_target(address, request.target)};
  // A new login cannot be had without asking.
  if (plan.terms.force || !knows_provider(exchange, plan.provider)) return {};
  plan.terms.passive = true;
  exchange.answer_headers.push_back(
      address.cookies.set(kAskedCookie, "1", {.lifetime = kPassivePause}));
  return exchange.answer(
      redirect(request, address.endpoint_url("login?" + login_query(address, plan))));
}

std::optional<Response> skip_passive_login(const Exchange& exchange, const Address& address,
                                           const LoginPlan& plan, bool is_offered) {
  const std::string page = local_url(address, plan.way_back);
  if (is_offered && !was_asked(exchange, address)) {
    return redirect(exchange.request, append_query(page, kAskedParameter));
  }
  if (!knows_provider(exchange, plan.provider)) return redirect(exchange.request, page);
  return std::nullopt;
}

void stop_passive_login(Exchange& exchange, const Address& address) {
  if (!exchange.site.settings.has(config::kSitePassiveLogin)) return;
  exchange.answer_headers.push_back(address.cookies.set(kAskedCookie, "1", {}));
}

}  // namespace pep::gate::sso
