#pragma once

// Reads and verifies a document that is a long list, without ever holding the whole tree.

#include "xml/document.h"
#include "xml/signature.h"

namespace pep::xml {

/// Calls `visit` with the root, which each time holds the next few of its children. A root that is
/// not named `list` is visited once, whole.
///
/// With `trust`, the root must have an enveloped signature as for verify_enveloped(). That is known
/// only at the end, so nothing that `visit` has seen may be used unless the result is a success.
Result<void> read_long_list(std::string_view bytes, const Limits& limits, Name list,
                            const Trust* trust,
                            const std::function<Result<void>(Element root)>& visit);

}  // namespace pep::xml
