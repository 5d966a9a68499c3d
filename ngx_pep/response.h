#pragma once

#include "gate/verdict.h"
#include "server_api.h"

namespace pep::nginx {

/// Answers from a phase handler, which must return the result.
ngx_int_t respond(ngx_http_request_t* r, const gate::Response& response);

void set_response_headers(ngx_http_request_t* r, const gate::Response& response);

}  // namespace pep::nginx
