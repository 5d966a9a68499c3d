#pragma once

// From httpd's configuration to the gate.

#include "config/settings.h"
#include "server_api.h"

namespace pep::gate {
struct Site;
}

namespace pep::httpd {

/// Split as httpd does, which would silently drop all after the 64th.
std::vector<std::string> words_of(apr_pool_t* pool, const char* line);

const command_rec* commands();
void* create_section(apr_pool_t* pool, char* path);
void* merge_sections(apr_pool_t* pool, void* outer, void* inner);

/// Creates the gate once all directives are read, also for `httpd -t`.
int check_configuration(apr_pool_t* pconf, apr_pool_t* plog, apr_pool_t* ptemp, server_rec* main);
void start_child(apr_pool_t* pchild, server_rec* main);

/// Null if the virtual host has none of our directives.
inline const gate::Site* site_of(const request_rec* r) {
  return static_cast<const gate::Site*>(
      ap_get_module_config(r->server->module_config, &auth_saml_module));
}

const config::Settings& location_of(const request_rec* r);

}  // namespace pep::httpd
