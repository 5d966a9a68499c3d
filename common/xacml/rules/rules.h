#pragma once

// The readable rules of docs/rules.md. A file becomes the tree of one XACML policy.

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "xacml/syntax/tree.h"

namespace pep::xacml::rules {

bool is_rules_file(std::string_view path);

/// Reads `source.file`, and adds the files of its areas to `files_read`.
Result<void> read_rules(syntax::Source& source, std::vector<std::string>& files_read);

/// Leaves a request that no line matches NotApplicable. It does nothing to a policy in XML.
void remove_final_denial(syntax::Source& source);

/// The XACML 3.0 document that decides as the rules file does.
Result<std::string> export_rules(const std::string& path);

}  // namespace pep::xacml::rules
