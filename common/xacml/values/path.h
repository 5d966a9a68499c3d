#pragma once

#include <span>
#include <string_view>

#include "xacml/values/arena.h"
#include "xml/element.h"

namespace pep::xacml {

/// An XPath expression, with all that gives it a meaning.
struct Path {
  std::string_view text;
  /// Whose content it reads. Empty for the whole request of XACML 2.0.
  std::string_view category;
  std::span<const xml::Namespace> namespaces;
};

/// Copies its arguments, and the prefixes that are in scope at `scope`.
const Path& make_path(std::string_view text, std::string_view category, xml::Element scope,
                      Arena& arena);

}  // namespace pep::xacml
