#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "xacml/values/path.h"
#include "xacml/values/value.h"

struct _xmlDoc;

namespace pep::xacml {

class Workspace;

/// Checks the syntax and the prefixes.
Result<void> check_path(const Path& path);

/// What a path found: nodes, or a string, a number or a truth value as text.
struct Selection {
  std::vector<_xmlNode*> nodes;
  std::optional<std::string> scalar;
};

/// The string value of a node.
std::string text_of(_xmlNode* node);
/// Null unless the node is an element.
xml::Element as_element(_xmlNode* node);
/// The parent of an element or an attribute; null for any other node.
_xmlNode* enclosing_node(_xmlNode* node);

/// What `path` finds in `root`, read as Contents would read it. With `as_markup`, an element that
/// has elements inside is given as XML.
Result<std::vector<std::string>> select_texts(const Path& path, xml::Element root, bool as_markup);

/// Evaluates XPath 1.0 on the XML of one request. Each content is a document of its own, so that no
/// path leads out of it, and has no comments, so that none can divide a text.
class Contents {
 public:
  explicit Contents(Workspace& workspace) : workspace_(workspace) {}

  /// Finds nothing if the category has no content. `start` is the context node, if not the usual.
  Result<Selection> select(const Path& path, _xmlNode* start = nullptr);
  /// Fails if the result is no set of nodes.
  Result<std::vector<_xmlNode*>> select_nodes(const Path& path);

 private:
  Result<_xmlDoc*> document_of(std::string_view category);

  Workspace& workspace_;
  std::vector<std::pair<std::string, _xmlDoc*>> documents_;
};

}  // namespace pep::xacml
