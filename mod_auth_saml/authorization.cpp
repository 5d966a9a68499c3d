#include "authorization.h"

#include <mod_auth.h>

#include "admission.h"
#include "config/zxid.h"
#include "configuration.h"
#include "passage.h"
#include "response.h"

namespace pep::httpd {
namespace {

bool is_our_login(request_rec* r) {
  if (site_of(r) == nullptr) return false;
  if (ap_auth_type(r) != nullptr) return has_saml_auth_type(r);
  return location_of(r).get(config::kAuth).is_on();
}

// Browsers send no cookie with a preflight, so `Require valid-user` must not be asked.
int waive_for_preflight(request_rec* r) {
  if (r->method_number != M_OPTIONS || !is_our_login(r)) return DECLINED;
  return gate::is_allowed_preflight(location_of(r), describe(r, passage_of(r).journey)) ? OK
                                                                                        : DECLINED;
}

// httpd calls this only if Require cannot be met without a user.
int authenticate_user(request_rec* r) {
  if (!is_our_login(r)) return DECLINED;
  const std::optional<Admission>& admission = passage_of(r).admission;
  if (!admission || !admission->pass.identity) {
    if (config::is_zxid_open_path(location_of(r), view(r->uri))) {
      // ZXID's name for a stranger, which meets `Require valid-user`.
      r->user = const_cast<char*>("-anon-");
      return OK;
    }
    if (const int status = admit(r, gate::Demand::require_user); status != OK) return status;
  }
  give_user(r);
  return passage_of(r).gave_user ? OK : HTTP_FORBIDDEN;
}

// For a user whom Require denies httpd answers 401, and so asks for the login that just happened.
int authorize_user(request_rec* r) {
  Passage* passage = find_passage(r);
  if (passage == nullptr || !passage->admission || !passage->gave_user || passage->is_authorizing) {
    return DECLINED;
  }
  const gate::Pass& pass = passage->admission->pass;
  passage->is_authorizing = true;
  const int status = ap_run_auth_checker(r);
  passage->is_authorizing = false;
  if (status != HTTP_UNAUTHORIZED && status != HTTP_FORBIDDEN) return status;

  Journey& journey = passage->journey;
  const Error denied{code::access_denied, "the Require lines of this location are not met"};
  gate::Verdict verdict;
  ask_gate(r, describe(r, journey), verdict, [&](const gate::Request& request) {
    return gate::refuse({*site_of(r), location_of(r), request, journey.visit}, pass, denied);
  });
  const auto* response = std::get_if<gate::Response>(&verdict.outcome);
  return response != nullptr ? respond(r, *response) : HTTP_FORBIDDEN;
}

int note_failure(request_rec* r, const char* /*type*/) {
  return has_saml_auth_type(r) ? OK : DECLINED;
}

Result<config::Requirement> read_requirement(const cmd_parms* cmd, const char* line) {
  const config::Origin origin{cmd->directive->filename,
                              static_cast<unsigned>(cmd->directive->line_num)};
  PEP_ASSIGN(config::Requirement requirement,
             config::parse_requirement(words_of(cmd->temp_pool, line), origin.text()));
  // Reading the request can fail, and under `Require not` a failure would count as permission.
  if (requirement.attribute.kind == config::Attribute::Kind::request) {
    return fail(code::bad_configuration, "it is for the user's attributes; use PepRequire for {}",
                requirement.attribute.text);
  }
  return requirement;
}

const char* parse_require_line(cmd_parms* cmd, const char* line, const void** parsed) {
  try {
    Result<config::Requirement> requirement = read_requirement(cmd, line);
    if (!requirement) return copy(cmd->pool, "Require pep-attr: " + requirement.error().explain());
    *parsed = &make<config::Requirement>(cmd->pool, std::move(*requirement));
    return nullptr;
  } catch (const std::exception& error) {
    return copy(cmd->pool, error.what());
  }
}

int check_attribute(request_rec* r, const config::Requirement* requirement) {
  Passage* passage = find_passage(r);
  if (passage == nullptr || !passage->admission || !passage->admission->pass.identity) {
    return HTTP_UNAUTHORIZED;
  }
  const gate::Pass& pass = passage->admission->pass;
  const gate::Request request = describe(r, passage->journey);
  const gate::Call call{*site_of(r), location_of(r), request, passage->journey.visit};
  return gate::meets(call, pass, *requirement) ? OK : HTTP_UNAUTHORIZED;
}

authz_status check_require_line(request_rec* r, const char* /*line*/, const void* parsed) {
  const int status = shielded<check_attribute>(r, static_cast<const config::Requirement*>(parsed));
  if (status == OK) return AUTHZ_GRANTED;
  if (status != HTTP_UNAUTHORIZED) return AUTHZ_GENERAL_ERROR;
  return r->user != nullptr ? AUTHZ_DENIED : AUTHZ_DENIED_NO_USER;
}

constexpr authz_provider kAttributeProvider{check_require_line, parse_require_line};

}  // namespace

void register_authorization(apr_pool_t* pool) {
  // Last, so that it is reached only if Require wants a user, and not if it denies outright.
  static const char* const kAfter[] = {"mod_authz_core.c", nullptr};
  ap_hook_check_access_ex(shielded<waive_for_preflight>, kAfter, nullptr, APR_HOOK_REALLY_LAST,
                          AP_AUTH_INTERNAL_PER_CONF);
  ap_hook_check_authn(shielded<authenticate_user>, nullptr, nullptr, APR_HOOK_REALLY_FIRST,
                      AP_AUTH_INTERNAL_PER_CONF);
  ap_hook_check_authz(shielded<authorize_user>, nullptr, nullptr, APR_HOOK_REALLY_FIRST,
                      AP_AUTH_INTERNAL_PER_CONF);
  ap_hook_note_auth_failure(note_failure, nullptr, nullptr, APR_HOOK_MIDDLE);
  ap_register_auth_provider(pool, AUTHZ_PROVIDER_GROUP, "pep-attr", AUTHZ_PROVIDER_VERSION,
                            &kAttributeProvider, AP_AUTH_INTERNAL_PER_CONF);
}

}  // namespace pep::httpd
