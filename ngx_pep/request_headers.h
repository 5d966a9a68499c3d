#pragma once

// Changes to a request's headers.

#include <span>

#include "base/url.h"
#include "gate/request.h"
#include "gate/scrubber.h"
#include "server_api.h"

namespace pep::nginx {

void scrub_headers(ngx_http_request_t* r, const gate::Scrubber& scrubber, gate::Visit& visit);

/// As gate::Pass::headers describes.
void edit_headers(ngx_http_request_t* r, std::span<const Field> edits);

}  // namespace pep::nginx
