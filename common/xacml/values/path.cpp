#include "xacml/values/path.h"

#include <vector>

namespace pep::xacml {

const Path& make_path(std::string_view text, std::string_view category, xml::Element scope,
                      Arena& arena) {
  std::vector<xml::Namespace> namespaces;
  for (const auto& [prefix, uri] : scope.namespaces_in_scope()) {
    if (!prefix.empty()) namespaces.push_back({arena.copy(prefix), arena.copy(uri)});
  }
  return *arena.make(Path{arena.copy(text), arena.copy(category), arena.copy_all(namespaces)});
}

}  // namespace pep::xacml
