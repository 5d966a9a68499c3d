#pragma once

// $pep_user, $pep_subject_<name>, and $remote_user.

#include "base/result.h"
#include "server_api.h"

namespace pep::nginx {

ngx_int_t add_variables(ngx_conf_t* cf);

/// For pep_variable.
Result<void> add_named_variable(ngx_conf_t* cf, std::string name);

/// nginx takes $remote_user from any Basic header, checked or not, and fastcgi_params passes it on
/// as REMOTE_USER. On a site of ours it is our user, or one whom another module has checked.
void take_over_remote_user(ngx_conf_t* cf);

}  // namespace pep::nginx
