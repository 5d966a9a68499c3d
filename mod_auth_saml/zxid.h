#pragma once

#include "config/configuration.h"
#include "server_api.h"

namespace pep::httpd {

/// For each ZXIDConf. The first of a section applies the options of all, and the others do nothing.
/// Gives null or an error.
const char* apply_zxid_conf(cmd_parms* cmd, config::Configuration& configuration,
                            const config::Statement::Context& context);

}  // namespace pep::httpd
