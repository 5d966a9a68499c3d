// Our handlers, in the order in which a request meets them.

#include "phases.h"

#include <algorithm>

#include "backend.h"
#include "configuration.h"
#include "question.h"
#include "request_body.h"
#include "request_headers.h"
#include "response.h"

namespace pep::nginx {
namespace {

const ngx_module_t* rewrite_module = nullptr;

bool satisfies_any(const ngx_http_request_t* r) {
  const auto* core = static_cast<const ngx_http_core_loc_conf_t*>(
      ngx_http_get_module_loc_conf(r, ngx_http_core_module));
  return core->satisfy == NGX_HTTP_SATISFY_ANY;
}

// Whether the location has `return`, `rewrite`, `if` or `set`. The rewrite module's settings have
// no header, but have always begun with its compiled code.
bool has_rewrite_code(const ngx_http_request_t* r) {
  return rewrite_module != nullptr &&
         *static_cast<ngx_array_t**>(r->loc_conf[rewrite_module->ctx_index]) != nullptr;
}

void carry_out(ngx_http_request_t* r, Passage& passage, gate::Pass pass) {
  edit_headers(r, pass.headers);
  if (pass.body) replace_body(r, *pass.body);
  if (pass.identity) passage.journey.user = pass.user;
  if (pass.answer_filter && r == r->main) passage.journey.answer_filter = pass.answer_filter;
  passage.admission = {std::move(pass), &location_of(r), r->uri, r->args, r->connection->addr_text};
}

// Asks the gate, unless it has just let this very request through. NGX_DECLINED lets it go on.
ngx_int_t admit(ngx_http_request_t* r, gate::Demand demand) {
  Passage& passage = passage_of(r);
  if (passage.admission && passage.admission->is_for(r)) return NGX_DECLINED;
  passage.admission.reset();
  if (passage.job == nullptr && !passage.journey.visit.identity &&
      !gate::is_guarded(location_of(r))) {
    return NGX_DECLINED;
  }
  gate::Verdict verdict;
  if (const ngx_int_t status = ask_gate(r, gate::guard, demand, verdict); status != NGX_OK) {
    return status;
  }
  auto* pass = std::get_if<gate::Pass>(&verdict.outcome);
  if (pass == nullptr) return respond(r, std::get<gate::Response>(verdict.outcome));
  carry_out(r, passage, std::move(*pass));
  return NGX_DECLINED;
}

ngx_int_t answer_by(ngx_http_request_t* r, gate::Verdict (*step)(const gate::Call&)) {
  gate::Verdict verdict;
  const ngx_int_t status = ask_gate(r, step, gate::Demand::as_configured, verdict);
  return status == NGX_OK ? respond(r, std::get<gate::Response>(verdict.outcome)) : status;
}

// Before any location or rewrite can claim the path.
ngx_int_t answer_endpoint(ngx_http_request_t* r) {
  passage_of(r);
  if (r != r->main || !gate::is_endpoint(*site_of(r), view(r->uri))) return NGX_DECLINED;
  ngx_http_update_location_config(r);
  return answer_by(r, gate::answer_endpoint);
}

// `return` and `rewrite` act before the access phase, and would give away a guarded location.
ngx_int_t guard_before_rewrite(ngx_http_request_t* r) {
  passage_of(r);
  if (!has_rewrite_code(r) || (satisfies_any(r) && r == r->main)) return NGX_DECLINED;
  return admit(r, gate::Demand::as_configured);
}

// Last of its phase, so that under `satisfy any` a login is asked for only if nothing else will do.
ngx_int_t guard_access(ngx_http_request_t* r) {
  Passage& passage = passage_of(r);
  passage.has_met_access_phase = true;
  if (const ngx_int_t status = admit(r, gate::Demand::as_configured); status != NGX_DECLINED) {
    return status;
  }
  const bool vouches = passage.admission && passage.admission->pass.identity &&
                       location_of(r).get(config::kAuth).is_on();
  return vouches ? NGX_OK : NGX_DECLINED;
}

// For subrequests, which have no access phase, and for those that `satisfy any` led past us.
ngx_int_t guard_content(ngx_http_request_t* r) {
  const bool is_waived = satisfies_any(r) && r == r->main && !passage_of(r).has_met_access_phase;
  return admit(r, is_waived ? gate::Demand::waived : gate::Demand::as_configured);
}

// After try_files, which may have changed the path.
ngx_int_t settle_destination(ngx_http_request_t* r) {
  Passage& passage = passage_of(r);
  if (!passage.is_being_served) {
    if (const ngx_int_t status = guard_content(r); status != NGX_DECLINED) return status;
  }
  passage.is_being_served = gate::is_served(location_of(r));
  if (passage.is_being_served) return answer_by(r, gate::serve);
  if (passage.admission && passage.admission->pass.route != nullptr) {
    send_to_backend(r, *passage.admission->pass.route);
  }
  return NGX_DECLINED;
}

template <auto handler>
ngx_int_t on_phase(ngx_http_request_t* r) {
  return site_of(r) != nullptr ? shielded<handler, NGX_HTTP_INTERNAL_SERVER_ERROR>(r)
                               : NGX_DECLINED;
}

}  // namespace

ngx_int_t add_phase_handlers(ngx_conf_t* cf) {
  struct Placement {
    ngx_http_phases phase;
    bool runs_first;
    ngx_http_handler_pt handler;
  };
  constexpr Placement kPlacements[] = {
      {NGX_HTTP_SERVER_REWRITE_PHASE, true, on_phase<answer_endpoint>},
      {NGX_HTTP_REWRITE_PHASE, true, on_phase<guard_before_rewrite>},
      {NGX_HTTP_ACCESS_PHASE, false, on_phase<guard_access>},
      {NGX_HTTP_PRECONTENT_PHASE, true, on_phase<guard_content>},
      {NGX_HTTP_PRECONTENT_PHASE, false, on_phase<settle_destination>},
  };
  rewrite_module = find_module(cf->cycle, "ngx_http_rewrite_module");
  auto* http = static_cast<ngx_http_core_main_conf_t*>(
      ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module));
  for (const auto& [phase, runs_first, handler] : kPlacements) {
    // nginx runs a phase from the end of its array.
    ngx_array_t& handlers = http->phases[phase].handlers;
    auto* added = static_cast<ngx_http_handler_pt*>(ngx_array_push(&handlers));
    if (added == nullptr) return NGX_ERROR;
    *added = handler;
    if (!runs_first)
      std::rotate(static_cast<ngx_http_handler_pt*>(handlers.elts), added, added + 1);
  }
  return NGX_OK;
}

}  // namespace pep::nginx
