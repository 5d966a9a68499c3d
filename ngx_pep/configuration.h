#pragma once

// From nginx's configuration to the gate.

#include "config/settings.h"
#include "server_api.h"

namespace pep::gate {
struct Site;
}

namespace pep::nginx {

struct ServerConf {
  /// Null if the server has none of our directives.
  const gate::Site* site;
};

struct LocationConf {
  /// Null unless one of our directives stands in this very block.
  config::Block* block = nullptr;
  config::Settings own;
  config::Settings merged;
  /// Shared with all blocks inside that add nothing, such as an `if`.
  const config::Settings* settings = &own;
};

ngx_command_t* commands();
void* create_main_conf(ngx_conf_t* cf);
void* create_server_conf(ngx_conf_t* cf);
void* create_location_conf(ngx_conf_t* cf);
char* merge_location_conf(ngx_conf_t* cf, void* outer, void* inner);

/// Whether any of our directives was given.
bool is_used(ngx_conf_t* cf);

/// Creates the gate once the whole file is read, also for `nginx -t`.
char* create_gate(ngx_cycle_t* cycle, void* conf);
ngx_int_t start_worker(ngx_cycle_t* cycle);
void stop_worker(ngx_cycle_t* cycle);

inline const gate::Site* site_of(const ngx_http_request_t* r) {
  return static_cast<const ServerConf*>(ngx_http_get_module_srv_conf(r, ngx_http_pep_module))->site;
}

inline const config::Settings& location_of(const ngx_http_request_t* r) {
  return *static_cast<const LocationConf*>(ngx_http_get_module_loc_conf(r, ngx_http_pep_module))
              ->settings;
}

}  // namespace pep::nginx
