#include "gate/authentication.h"
#include "gate/operations/operations.h"
#include "gate/page.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"
#include "gate/sso/way_back.h"

namespace pep::gate::sso {

Result<Response> logout(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const Form query, Form::parse(exchange.request.query));
  PEP_ASSIGN(const std::optional<std::string_view> target, query.optional("return"));
  PEP_ASSIGN(const std::optional<Session> session, find_session(exchange, address));
  SessionPlan plan = plan_end_of_session(exchange, address);
  if (session) {
    PEP_CHECK(exchange.allow_waiting());
    PEP_CHECK(exchange.site.store->commit(plan.changes));
    exchange.pass = {.identity = session->identity, .user = session->user};
    operations::observe(exchange, {operations::Event::Kind::logout});
  }
  exchange.answer_headers.push_back(std::move(plan.cookie));
  if (target) return redirect(exchange.request, local_url(address, *target));

  Page page("You are signed out");
  page.paragraph(
      "Your session at this site has ended. You may still be signed in at your sign-in service; "
      "on a shared computer, close the browser.");
  return page.link_button("Sign in again", login_url(exchange, "")).finish();
}

Result<Response> single_logout(Exchange& /*exchange*/, const Address& /*address*/) {
  return fail(code::not_found, "single logout is not available");
}

}  // namespace pep::gate::sso
