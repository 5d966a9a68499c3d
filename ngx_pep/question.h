#pragma once

#include "jobs.h"
#include "passage.h"

namespace pep::nginx {

/// Calls the gate from a phase handler. NGX_OK means that `verdict` has a pass or a response. The
/// handler must return anything else; after NGX_DONE it will run again, and must then ask again.
ngx_int_t ask_gate(ngx_http_request_t* r, gate::Verdict (*step)(const gate::Call&),
                   gate::Demand demand, gate::Verdict& verdict);

}  // namespace pep::nginx
