#pragma once

#include <string>

#include "server_api.h"

namespace pep::nginx {

bool has_body(const ngx_http_request_t* r);

/// Has nginx read the body, and then run the current phase handler again. Gives what that handler
/// must return now.
ngx_int_t read_body(ngx_http_request_t* r);

enum class Collected { whole, too_long, unreadable };

/// Copies the body that nginx has read, which stays in place for the application.
Collected collect_body(const ngx_http_request_t* r, size_t limit, std::string& bytes);

void replace_body(ngx_http_request_t* r, std::string_view bytes);

}  // namespace pep::nginx
