// What nginx finds when it loads the module.

#include "answer_filter.h"
#include "configuration.h"
#include "jobs.h"
#include "phases.h"
#include "variables.h"

namespace pep::nginx {
namespace {

ngx_int_t join_http(ngx_conf_t* cf) {
  if (!is_used(cf)) return NGX_OK;
  take_over_remote_user(cf);
  install_answer_filter();
  return reserve_threads(cf) == NGX_OK ? add_phase_handlers(cf) : NGX_ERROR;
}

ngx_http_module_t http_context{.preconfiguration = add_variables,
                               .postconfiguration = join_http,
                               .create_main_conf = create_main_conf,
                               .create_srv_conf = create_server_conf,
                               .create_loc_conf = create_location_conf,
                               .merge_loc_conf = merge_location_conf};

// The gate must know the workers' user, which is settled only after the http block. Of the hooks
// that come later, only a core module's can fail a reload without ending nginx.
ngx_core_module_t core_context{ngx_string("pep"), nullptr, create_gate};

ngx_module_t make_module(void* context, ngx_uint_t type, ngx_command_t* commands) {
  ngx_module_t module{NGX_MODULE_V1, context, commands, type};
  if (type == NGX_HTTP_MODULE) {
    module.init_process = start_worker;
    module.exit_process = stop_worker;
  }
  return module;
}

ngx_module_t core_module = make_module(&core_context, NGX_CORE_MODULE, nullptr);

}  // namespace
}  // namespace pep::nginx

ngx_module_t ngx_http_pep_module =
    pep::nginx::make_module(&pep::nginx::http_context, NGX_HTTP_MODULE, pep::nginx::commands());

#pragma GCC visibility push(default)
extern "C" {
ngx_module_t* ngx_modules[] = {&ngx_http_pep_module, &pep::nginx::core_module, nullptr};
char* ngx_module_names[] = {const_cast<char*>("ngx_http_pep_module"),
                            const_cast<char*>("ngx_pep_core_module"), nullptr};
}
#pragma GCC visibility pop
