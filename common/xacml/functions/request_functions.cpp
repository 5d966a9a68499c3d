// XACML 3.0 A.3.15 and A.3.16.

#include <algorithm>

#include "base/text.h"
#include "xacml/functions/contents.h"
#include "xacml/functions/tables.h"
#include "xacml/functions/workspace.h"

namespace pep::xacml {
namespace {

/// In XACML 2.0 a path is a string. The compiler then prepares a Path with the prefixes in scope.
Result<std::vector<_xmlNode*>> nodes_of_argument(const Call& call, size_t at) {
  Contents& contents = call.workspace.contents();
  if (call[at].type() == Type::xpath) return contents.select_nodes(call[at].path());
  Path path = *static_cast<const Path*>(call.prepared);
  path.text = trim(call[at].text());
  return contents.select_nodes(path);
}

Value count_nodes(const Call& call) {
  const auto nodes = nodes_of_argument(call, 0);
  return nodes ? Value::integer(std::ssize(*nodes)) : call.fail(nodes.error().reason);
}

template <bool OrBelow>
Value share_a_node(const Call& call) {
  auto first = nodes_of_argument(call, 0);
  if (!first) return call.fail(first.error().reason);
  const auto second = nodes_of_argument(call, 1);
  if (!second) return call.fail(second.error().reason);
  std::sort(first->begin(), first->end());
  for (_xmlNode* node : *second) {
    for (; node != nullptr; node = OrBelow ? enclosing_node(node) : nullptr) {
      if (std::binary_search(first->begin(), first->end(), node)) return Value::boolean(true);
    }
  }
  return Value::boolean(false);
}

Value access_is_permitted(const Call& call) {
  const Result<bool> permitted = call.workspace.permits_with(call[0].text(), call[1].text());
  return permitted ? Value::boolean(*permitted) : call.fail(permitted.error().reason);
}

}  // namespace

void add_request_functions(FunctionTable& table) {
  const Shape truth = one(Type::boolean);
  const auto add = [&](int version, Function function) {
    function.id = standard_function(version, function.id);
    function.role = Function::Role::reads_request;
    table.push_back(std::move(function));
  };
  for (const int version : {1, 3}) {
    const Shape path = one(version == 1 ? Type::string : Type::xpath);
    add(version, {"xpath-node-count", one(Type::integer), {path}, count_nodes});
    add(version, {"xpath-node-equal", truth, {path, path}, share_a_node<false>});
    add(version, {"xpath-node-match", truth, {path, path}, share_a_node<true>});
  }
  add(3, {"access-permitted", truth, {one(Type::any_uri), one(Type::string)}, access_is_permitted});
}

}  // namespace pep::xacml
