#pragma once

// Canonical XML. While one of these runs, no other thread may use the element's document.

#include <string>
#include <string_view>

#include "base/result.h"
#include "xml/algorithms.h"
#include "xml/element.h"

namespace pep::xml {

/// The element without comments, by kExclusiveC14n or kInclusiveC14n.
Result<std::string> canonicalize(Element element, std::string_view algorithm = kExclusiveC14n);

/// By the algorithm and the InclusiveNamespaces of a ds:CanonicalizationMethod.
Result<std::string> canonicalize(Element element, Element method);

/// What a same-document reference selects: an element, or the document that it is the root of.
enum class Selection { element, document };

/// The bytes that a ds:Reference digests. `transforms` is its ds:Transforms, or null.
Result<std::string> apply_transforms(Element target, Selection selection, Element transforms);

/// A ds:CanonicalizationMethod or ds:Transform must name a form of canonical XML.
Result<void> check_canonicalization(Element method);

}  // namespace pep::xml
