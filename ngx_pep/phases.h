#pragma once

#include "server_api.h"

namespace pep::nginx {

ngx_int_t add_phase_handlers(ngx_conf_t* cf);

}  // namespace pep::nginx
