#pragma once

// Changes a parsed document in place. The caller must be the document's only user.

#include <span>
#include <string_view>
#include <vector>

#include "xml/element.h"

namespace pep::xml {

/// These copy `markup`, one element that declares its own namespaces, and give the copy.
Result<Element> append_child(Element parent, std::string_view markup);
Result<Element> insert_before(Element sibling, std::string_view markup);

/// One may lie inside another, or be named twice. Views of them and their content become invalid.
void remove_elements(std::vector<Element> elements);

/// For a name with a namespace, a prefix is declared if none is in scope.
void set_attribute(Element element, Name name, std::string_view value,
                   std::string_view preferred_prefix = {});
void remove_attribute(Element element, Name name);

/// Removes the text, comments and processing instructions directly in `parent`.
void keep_only_elements(Element parent);

/// Drops comments and turns CDATA into text, so that the text reads to any parser as it does in
/// canonical XML.
void flatten_text(Element scope);

/// Removes the element's own declarations of these namespaces, unless a name or a value inside it
/// may need them.
void remove_unused_namespaces(Element element, std::span<const std::string_view> uris);

}  // namespace pep::xml
