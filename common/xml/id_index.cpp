#include "xml/id_index.h"

#include <algorithm>

#include "base/text.h"
#include "xml/libxml.h"

namespace pep::xml {
namespace {

bool is_id_attribute(const xmlAttr& attribute) {
  const std::string_view name = view(attribute.name);
  if (name == "Id") return true;
  if (attribute.ns != nullptr) {
    return name == "id" && view(attribute.ns->href) == view(XML_XML_NAMESPACE);
  }
  return name == "ID" || name == "AssertionID" || name == "RequestID" || name == "ResponseID";
}

Failure duplicate_id(std::string_view id) {
  return fail(code::forbidden_xml, "duplicate ID: two elements have \"{}\"", printable(id, 200));
}

}  // namespace

Result<IdIndex> IdIndex::of(Element scope) {
  IdIndex index;
  std::vector<Entry>& entries = index.sorted_;
  for (Element at = scope; at; at = at.next_within(scope)) {
    for (const xmlAttr* it = at.node()->properties; it != nullptr; it = it->next) {
      if (it->children == nullptr || !is_id_attribute(*it)) continue;
      const std::string_view id = trim(view(it->children->content));
      if (!id.empty()) entries.emplace_back(id, at);
    }
  }
  std::sort(entries.begin(), entries.end(),
            [](const Entry& a, const Entry& b) { return a.first < b.first; });
  const auto clash = std::adjacent_find(entries.begin(), entries.end(), [](auto& a, auto& b) {
    return a.first == b.first && a.second != b.second;
  });
  if (clash != entries.end()) return duplicate_id(clash->first);
  return index;
}

Element IdIndex::find(std::string_view id) const {
  const auto found = std::partition_point(sorted_.begin(), sorted_.end(),
                                          [&](const Entry& entry) { return entry.first < id; });
  return found != sorted_.end() && found->first == id ? found->second : Element();
}

Result<void> IdIndex::check_disjoint(const IdIndex& other) const {
  for (const Entry& entry : sorted_) {
    if (other.find(entry.first)) return duplicate_id(entry.first);
  }
  return {};
}

}  // namespace pep::xml
