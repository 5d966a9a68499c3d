#pragma once

// A backend that a policy can route to is a hidden location with a proxy_pass, like that of an
// `if`.

#include "config/access.h"
#include "server_api.h"

namespace pep::nginx {

/// Call it while its directive is being read.
Result<void> prepare_backend(ngx_conf_t* cf, config::Backend& backend);

void send_to_backend(ngx_http_request_t* r, const config::Backend& backend);

/// One of nginx's own modules, which it may have been built without. Null if so.
ngx_module_t* find_module(const ngx_cycle_t* cycle, std::string_view name);

}  // namespace pep::nginx
