#include "xml/editor.h"

#include <algorithm>
#include <new>

#include "base/text.h"
#include "xml/document.h"
#include "xml/libxml.h"

namespace pep::xml {
namespace {

Result<xmlNode*> copy_for(Element place, std::string_view markup) {
  PEP_ASSIGN(const Document parsed, Document::parse(markup));
  xmlNode* copy = xmlDocCopyNode(parsed.root().node(), place.node()->doc, 1);
  if (copy == nullptr) throw std::bad_alloc();
  return copy;
}

template <typename Predicate>
void remove_child_nodes(Element parent, const Predicate& is_unwanted) {
  for (xmlNode* node = parent.node()->children; node != nullptr;) {
    xmlNode* next = node->next;
    if (is_unwanted(*node)) {
      xmlUnlinkNode(node);
      xmlFreeNode(node);
    }
    node = next;
  }
}

xmlNs* namespace_for_attribute(Element element, std::string_view uri, std::string prefix) {
  const std::vector<Namespace> in_scope = element.namespaces_in_scope();
  for (const Namespace& known : in_scope) {
    if (known.uri == uri && !known.prefix.empty()) {
      return xmlSearchNs(element.node()->doc, element.node(), chars(std::string(known.prefix)));
    }
  }
  const auto is_taken = [&](const Namespace& known) { return known.prefix == prefix; };
  while (std::any_of(in_scope.begin(), in_scope.end(), is_taken)) prefix += '_';
  return xmlNewNs(element.node(), chars(std::string(uri)), chars(prefix));
}

bool mentions_prefix(const xmlNode* node, std::string_view prefix_and_colon) {
  for (; node != nullptr; node = node->next) {
    if (node->type != XML_ELEMENT_NODE && contains(view(node->content), prefix_and_colon)) {
      return true;
    }
  }
  return false;
}

bool is_needed_within(Element scope, const xmlNs* declared) {
  if (declared->prefix == nullptr) return true;
  const std::string spelled = std::string(view(declared->prefix)) + ":";
  for (Element at = scope; at; at = at.next_within(scope)) {
    if (at.node()->ns == declared || mentions_prefix(at.node()->children, spelled)) return true;
    for (const xmlAttr* it = at.node()->properties; it != nullptr; it = it->next) {
      if (it->ns == declared || mentions_prefix(it->children, spelled)) return true;
    }
  }
  return false;
}

}  // namespace

Result<Element> append_child(Element parent, std::string_view markup) {
  PEP_ASSIGN(xmlNode * copy, copy_for(parent, markup));
  return Element(xmlAddChild(parent.node(), copy));
}

Result<Element> insert_before(Element sibling, std::string_view markup) {
  PEP_ASSIGN(xmlNode * copy, copy_for(sibling, markup));
  return Element(xmlAddPrevSibling(sibling.node(), copy));
}

void remove_elements(std::vector<Element> elements) {
  std::ranges::sort(elements, std::less<>(), &Element::node);
  elements.erase(std::unique(elements.begin(), elements.end()), elements.end());
  for (const Element element : elements) xmlUnlinkNode(element.node());
  for (const Element element : elements) xmlFreeNode(element.node());
}

void set_attribute(Element element, Name name, std::string_view value,
                   std::string_view preferred_prefix) {
  xmlNs* ns = name.ns.empty()
                  ? nullptr
                  : namespace_for_attribute(element, name.ns, std::string(preferred_prefix));
  if (xmlSetNsProp(element.node(), ns, chars(std::string(name.local)), chars(std::string(value))) ==
      nullptr) {
    throw std::bad_alloc();
  }
}

void remove_attribute(Element element, Name name) {
  for (xmlAttr* it = element.node()->properties; it != nullptr; it = it->next) {
    if (view(it->name) == name.local && (it->ns == nullptr ? "" : view(it->ns->href)) == name.ns) {
      xmlRemoveProp(it);
      return;
    }
  }
}

void keep_only_elements(Element parent) {
  remove_child_nodes(parent, [](const xmlNode& node) { return node.type != XML_ELEMENT_NODE; });
}

void flatten_text(Element scope) {
  for (Element at = scope; at; at = at.next_within(scope)) {
    remove_child_nodes(at, [](const xmlNode& node) { return node.type == XML_COMMENT_NODE; });
    for (xmlNode* node = at.node()->children; node != nullptr; node = node->next) {
      if (node->type != XML_CDATA_SECTION_NODE) continue;
      xmlNode* text = xmlNewDocText(node->doc, node->content);
      if (text == nullptr) throw std::bad_alloc();
      xmlFreeNode(xmlReplaceNode(node, text));
      node = text;
    }
  }
}

void remove_unused_namespaces(Element element, std::span<const std::string_view> uris) {
  for (xmlNs** link = &element.node()->nsDef; *link != nullptr;) {
    xmlNs* declared = *link;
    if (std::ranges::find(uris, view(declared->href)) == uris.end() ||
        is_needed_within(element, declared)) {
      link = &declared->next;
    } else {
      *link = declared->next;
      xmlFreeNs(declared);
    }
  }
}

}  // namespace pep::xml
