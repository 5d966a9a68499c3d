#pragma once

// WSDL, with the federation contexts attached as WS-Policy: NextGRID sections 4.2 and 4.3.

#include <span>
#include <string>
#include <string_view>

#include "wss/call/terms.h"

namespace pep::wss {

/// Fails unless the text is a WSDL 1.1 document.
Result<void> check_wsdl(std::string_view wsdl);

/// The PolicyManagement interface. It imports nothing.
std::string write_management_wsdl();

/// A portType with just the operations that `contexts` name, for a service whose WSDL we lack.
std::string write_outline_wsdl(std::span<const ContextRequirement> contexts);

/// `wsdl` with each SOAP port at `url`, and a policy on each operation that needs a context.
Result<std::string> publish_wsdl(std::string_view wsdl, std::string_view url,
                                 std::span<const ContextRequirement> contexts);

}  // namespace pep::wss
