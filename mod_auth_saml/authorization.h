#pragma once

// Our part in httpd's own access control: AuthType SAML, and Require.

#include "server_api.h"

namespace pep::httpd {

void register_authorization(apr_pool_t* pool);

}  // namespace pep::httpd
