#include "gate/operations/audit.h"

#include "gate/identity.h"
#include "gate/operations/audit_line.h"

namespace pep::gate::operations {
namespace {

std::string_view event_name(Event::Kind kind) {
  constexpr std::string_view kNames[] = {"login",   "logout",         "token_issued",
                                         "refusal", "shadow_refusal", "permit"};
  return kNames[static_cast<size_t>(kind)];
}

std::string_view credential_name(Identity::Credential credential) {
  if (credential == Identity::Credential::sso) return "sso";
  return credential == Identity::Credential::token ? "token" : "signed-soap";
}

std::string_view way_of(const Request& request) {
  if (request.kind == Request::Kind::main) return {};
  return request.kind == Request::Kind::subrequest ? "subrequest" : "internal_redirect";
}

}  // namespace

std::string audit_line(const Exchange& exchange, const Event& event) {
  const Request& request = exchange.request;
  AuditLine line(exchange.now, event_name(event.kind));
  if (!exchange.site.addresses.empty()) line.text("site", exchange.address().value()->base_url);
  line.text("client", request.client_address, 64).text("user", exchange.pass.user, 512);
  if (const Identity::Ptr& identity = exchange.pass.identity) {
    line.text("provider", identity->issuer(), 300);
    line.text("credential", credential_name(identity->credential()));
    if (event.kind == Event::Kind::login) line.text("context_class", identity->context_class());
  }
  line.text("method", request.method, 32).text("path", request.path, 1024);
  line.text("via", way_of(request));
  if (event.error != nullptr) {
    line.number("status", event.error->code->status).text("code", event.error->code->name, 64);
  }
  line.text("rule", event.rule.empty() ? std::string_view(exchange.rule) : event.rule, 512);
  return line.text("reference", event.reference, 64).text("detail", event.detail, 300).finish();
}

}  // namespace pep::gate::operations
