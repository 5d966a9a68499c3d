#include "admission.h"

#include "config/access.h"
#include "config/headers.h"
#include "configuration.h"
#include "gate/handover.h"
#include "gate/named_variables.h"
#include "passage.h"
#include "response.h"

namespace pep::httpd {
namespace {

void set_variables(request_rec* r, const gate::Pass& pass) {
  for (const Field& variable : pass.identity->variables()) {
    apr_table_setn(r->subprocess_env, apr_pstrcat(r->pool, "SAML_", variable.name.c_str(), nullptr),
                   copy(r->pool, variable.value));
  }
  for (const Field& variable : gate::named_variables(location_of(r), pass)) {
    if (variable.value.empty()) {
      apr_table_unset(r->subprocess_env, variable.name.c_str());
    } else {
      apr_table_set(r->subprocess_env, variable.name.c_str(), variable.value.c_str());
    }
  }
}

void edit_header(request_rec* r, const Field& edit) {
  for (size_t i = 0; i < entries_of(r->headers_in).size();) {
    const char* name = entries_of(r->headers_in)[i].key;
    if (config::is_same_header(name, edit.name)) {
      apr_table_unset(r->headers_in, name);
    } else {
      ++i;
    }
  }
  if (edit.value.empty()) return;
  apr_table_addn(r->headers_in, copy(r->pool, edit.name), copy(r->pool, edit.value));
}

// As mod_rewrite's [P] does it. The path is the one that was judged, not the client's spelling.
void send_to_backend(request_rec* r, const Url& url) {
  const char* path = url.path == "/" ? ap_escape_uri(r->pool, r->uri) : url.path.c_str();
  r->filename = apr_pstrcat(r->pool, "proxy:", url.origin().c_str(), path,
                            r->args != nullptr ? "?" : nullptr, r->args, nullptr);
  r->proxyreq = PROXYREQ_REVERSE;
  r->handler = "proxy-server";
}

}  // namespace

bool has_saml_auth_type(request_rec* r) {
  const char* type = ap_auth_type(r);
  return type != nullptr && ap_cstr_casecmp(type, "SAML") == 0;
}

int admit(request_rec* r, gate::Demand demand) {
  Passage& passage = passage_of(r);
  Journey& journey = passage.journey;
  const config::Settings& location = location_of(r);
  passage.admission.reset();
  if (demand == gate::Demand::as_configured && !journey.visit.identity &&
      !gate::is_guarded(location)) {
    return OK;
  }
  // mod_cache answers before any access check, so it must never keep this.
  r->no_cache = main_request(r)->no_cache = 1;

  gate::Verdict verdict;
  const int status = ask_gate(r, describe(r, journey), verdict, [&](const gate::Request& request) {
    return gate::guard({*site_of(r), location, request, journey.visit, demand});
  });
  if (status != OK) return status;
  auto* pass = std::get_if<gate::Pass>(&verdict.outcome);
  if (pass == nullptr) return respond(r, std::get<gate::Response>(verdict.outcome));

  if (pass->identity) set_variables(r, *pass);
  passage.admission = {std::move(*pass), r->per_dir_config, std::string(view(r->uri)),
                       std::string(view(r->args))};
  if (r->main != nullptr && !journey.is_answering) journey.trial = passage.admission;
  return OK;
}

void give_user(request_rec* r) {
  Passage& passage = passage_of(r);
  if (!passage.admission || !passage.admission->pass.identity) return;
  r->user = copy(r->pool, passage.admission->pass.user);
  r->ap_auth_type = const_cast<char*>("SAML");
  passage.gave_user = true;
}

int guard_location(request_rec* r) {
  const bool offers_login = has_saml_auth_type(r);
  if (site_of(r) != nullptr) {
    return admit(r, offers_login ? gate::Demand::offer_login : gate::Demand::as_configured);
  }
  if (!offers_login && location_of(r).empty()) return OK;
  write_log(r, Level::error, "bad_configuration: this site needs PepBaseUrl and PepIdpMetadata");
  return HTTP_INTERNAL_SERVER_ERROR;
}

int hand_over(request_rec* r) {
  Passage* passage = find_passage(r);
  if (passage == nullptr || !passage->admission) return DECLINED;
  gate::Pass& pass = passage->admission->pass;
  // Only now: with a user in place, httpd would skip the password check of another AuthType.
  if (r->user == nullptr) give_user(r);
  for (const Field& edit : pass.headers) edit_header(r, edit);
  if (r->main != nullptr) return OK;
  if (pass.answer_filter) passage->journey.answer_filter = pass.answer_filter;
  return pass.body ? passage->journey.body.replace(r, std::move(*pass.body)) : OK;
}

int settle_destination(request_rec* r) {
  Passage* passage = find_passage(r);
  if (passage == nullptr) return DECLINED;
  // mod_dir and mod_negotiation turn a request into one of its trials, and mod_rewrite can change
  // its query, all without a new access check. After `redirect:` there will be one.
  const bool is_settled =
      passage->admission ? passage->admission->is_for(r) : !passage->journey.trial.has_value();
  if (!is_settled && !view(r->filename).starts_with("redirect:")) {
    std::optional<Admission>& trial = passage->journey.trial;
    if (trial && trial->is_for(r)) {
      passage->admission = trial;
    } else if (const int status = guard_location(r); status != OK) {
      return status;
    }
    if (const int status = hand_over(r); status != OK && status != DECLINED) return status;
    if (passage->admission) r->no_cache = 1;
  }
  if (passage->admission && passage->admission->pass.route != nullptr) {
    send_to_backend(r, passage->admission->pass.route->url);
  }
  return OK;
}

}  // namespace pep::httpd
