#pragma once

#include "import/shibboleth_attributes.h"

namespace pep::ctl {

/// What shibboleth2.xml and the files that it names say.
struct ShibbolethSite {
  /// All of a site's directives but the base URL.
  std::vector<Line> lines;
  ShibAttributes attributes;
  /// Why nobody can safely be let in; empty if there is no such reason.
  std::string doubt;
};

Result<ShibbolethSite> read_shibboleth_file(const std::string& path, Draft& draft);

}  // namespace pep::ctl
