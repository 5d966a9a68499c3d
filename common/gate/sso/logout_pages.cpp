#include "gate/sso/logout_pages.h"

#include "gate/page.h"
#include "gate/sso/codes.h"
#include "gate/sso/way_back.h"
#include "net/codes.h"

namespace pep::gate::sso {
namespace {

std::string_view describe_reach(LogoutReach reach) {
  if (reach == LogoutReach::everywhere) {
    return "Your sessions at this site and at your sign-in service have ended.";
  }
  if (reach == LogoutReach::partial) {
    return "Your session at this site has ended, but your sign-in service could not sign you out "
           "of every other site. On a shared computer, close the browser.";
  }
  return "Your session at this site has ended. You may still be signed in at your sign-in "
         "service; on a shared computer, close the browser.";
}

std::string_view describe_logout_failure(Code failure) {
  if (failure == code::logout_failed) return "reported that it could not sign you out";
  if (failure == code::peer_unreachable || failure == code::peer_timeout ||
      failure == code::peer_untrusted) {
    return "could not be reached";
  }
  return "gave no answer that this site can trust";
}

void add_way_on(Page& page, const Address& address, std::string_view target) {
  if (target.empty()) {
    page.link_button("Sign in again", address.endpoint_url("login"));
  } else {
    page.link_button("Continue", local_url(address, target));
  }
}

}  // namespace

Response signed_out_page(const Address& address, LogoutReach reach, std::string_view target) {
  Page page("You are signed out");
  page.paragraph(describe_reach(reach));
  add_way_on(page, address, target);
  return page.finish();
}

void report_as_local_logout(Exchange& exchange, const Address& address, std::string_view target,
                            std::optional<int> status) {
  exchange.reporter = [&address, target = std::string(target), status](const Refusal& refusal) {
    Page page("You are signed out of this site only");
    page.paragraph(fmt::format(
        "Your session at this site has ended. Your sign-in service {}, so you may still be signed "
        "in there and at other sites. On a shared computer, close the browser.",
        describe_logout_failure(refusal.code)));
    add_way_on(page, address, target);
    xml::Writer& html = page.html();
    html.open("p").attribute("class", "note").text("If you ask for help, give the reference ");
    html.open("code").attribute("id", "reference").text(refusal.reference).close().text(" (");
    html.open("code").attribute("id", "code").text(refusal.code->name).close().text(").");
    return page.finish(status.value_or(refusal.code->status));
  };
}

}  // namespace pep::gate::sso
