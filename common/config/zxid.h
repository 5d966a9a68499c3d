#pragma once

// The options of ZXID's mod_auth_saml, which TAS³ D2.4 section 3.1.1 makes the way to configure
// single sign-on in httpd. Each becomes directives of ours.

#include <span>
#include <string>
#include <vector>

#include "config/configuration.h"

namespace pep::config {

/// Patterns of the paths that need no login. Every section with ZXIDConf has its own.
inline const Setting<std::vector<std::string>> kZxidOpenPaths;

struct ZxidSection {
  /// A regular expression for the paths that take signed SOAP; empty if there are none. The server
  /// has to make a section of them.
  std::string soap_paths;
};

/// `lines` are the arguments of all ZXIDConf of one section.
Result<ZxidSection> apply_zxid_options(Configuration& configuration,
                                       std::span<const std::string> lines,
                                       const Statement::Context& context);

bool is_zxid_open_path(const Settings& location, std::string_view path);

}  // namespace pep::config
