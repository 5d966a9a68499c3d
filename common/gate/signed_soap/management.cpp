#include <algorithm>

#include "base/text.h"
#include "config/signed_soap.h"
#include "gate/signed_soap/own_services.h"
#include "gate/signed_soap/rule_book.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"

namespace pep::gate::signed_soap {
namespace {

// An issuer can put any name into an assertion, so an owner is known by its own certificate only.
Result<void> check_manager(const wss::VerifiedCall& call,
                           const config::SoapManagement& management) {
  const wss::Sender& sender = call->sender;
  if (std::ranges::count(call.roles(), management.role) > 0 ||
      (sender.trust != wss::Sender::Trust::holder_of_key &&
       std::ranges::count(management.owners, sender.name) > 0)) {
    return {};
  }
  return fail(code::access_denied, "\"{}\" lacks the role {}, and is no owner in PepSoapManagement",
              sender.name, management.role);
}

Result<wss::AccessRule> rule_in(Exchange& exchange, xml::Element request) {
  PEP_ASSIGN(const xml::Element element, request.one_child(wss::nextgrid_name("rule")));
  Result<wss::AccessRule> rule = wss::read_access_rule(element);
  if (!rule) {
    exchange.explanation = fmt::format("The policy rule is malformed: {}.", rule.error().reason);
  }
  return rule;
}

Result<void> change_rules(Exchange& exchange, const config::SoapResource& resource,
                          xml::Element request, std::string_view sender) {
  PEP_ASSIGN(const wss::AccessRule rule, rule_in(exchange, request));
  const RuleBook book(*exchange.site.store, resource.name);
  const bool adds = request.local_name() == "addPolicyRule";
  if (adds && std::ranges::count(resource.roles, rule.role) == 0) {
    return fail(code::unknown_role, "{} has no role \"{}\"", resource.name, rule.role);
  }
  PEP_CHECK(adds ? book.add(rule) : book.remove(rule));
  exchange.write(Level::info,
                 printable(fmt::format("{} {} a rule on the role {} of {}", sender,
                                       adds ? "added" : "removed", rule.role, resource.name)));
  return {};
}

}  // namespace

Result<Response> manage_rules(Exchange& exchange, const ServedCall& served, xml::Element request) {
  const config::SoapResource* resource = exchange.location.find(config::kSoapResource);
  if (resource == nullptr) {
    return fail(code::bad_configuration, "PepSoapManagement needs PepSoapResource");
  }
  PEP_CHECK(check_manager(served.call, exchange.location.get(config::kSoapManagement)));

  const std::string_view operation = request.ns() == wss::kNextGridNs ? request.local_name() : "";
  xml::Writer out;
  out.open(fmt::format("ngsec:{}Response", operation)).declare("ngsec", wss::kNextGridNs);
  if (operation == "getValidRoles") {
    for (const std::string& role : resource->roles) out.element("ngsec:getValidRolesReturn", role);
  } else if (operation == "getPolicyRules") {
    PEP_ASSIGN(const auto rules, RuleBook(*exchange.site.store, resource->name).rules());
    for (const wss::AccessRule& rule : rules) {
      wss::write_access_rule(out.open("ngsec:getPolicyRulesReturn"), rule);
      out.close();
    }
  } else if (operation == "addPolicyRule" || operation == "removePolicyRule") {
    PEP_CHECK(change_rules(exchange, *resource, request, served.call->sender.name));
  } else {
    return fail(code::malformed_message, "PolicyManagement has no operation {{{}}}{}", request.ns(),
                request.local_name());
  }
  return reply_with(exchange, served.reply, out.finish());
}

}  // namespace pep::gate::signed_soap
