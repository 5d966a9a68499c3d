#include "xml/element.h"

#include <libxml/xmlsave.h>

#include <algorithm>
#include <cstdint>
#include <new>

#include "base/text.h"
#include "xml/libxml.h"

namespace pep::xml {
namespace {

Element element_from(xmlNode* node) {
  while (node != nullptr && node->type != XML_ELEMENT_NODE) node = node->next;
  return Element(node);
}

void append_text(const xmlNode* parent, std::string& text) {
  for (const xmlNode* node = parent->children; node != nullptr; node = node->next) {
    if (node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE) {
      text += view(node->content);
    } else if (node->type == XML_ELEMENT_NODE) {
      append_text(node, text);
    }
  }
}

std::string_view namespace_uri(const xmlNs* ns) { return ns == nullptr ? "" : view(ns->href); }

}  // namespace

std::string_view Element::local_name() const { return node_ ? view(node_->name) : ""; }

std::string_view Element::ns() const { return node_ ? namespace_uri(node_->ns) : ""; }

bool Element::is(Name name) const {
  return node_ != nullptr && local_name() == name.local && ns() == name.ns;
}

long Element::line() const {
  if (node_ == nullptr) return 0;
  // The parser of Document puts a line beyond 16 bits there.
  return node_->psvi != nullptr ? reinterpret_cast<intptr_t>(node_->psvi) : xmlGetLineNo(node_);
}

std::optional<std::string_view> Element::attribute(std::string_view name) const {
  return attribute(Name{"", name});
}

std::optional<std::string_view> Element::attribute(Name name) const {
  for (const xmlAttr* it = node_ ? node_->properties : nullptr; it != nullptr; it = it->next) {
    if (view(it->name) == name.local && namespace_uri(it->ns) == name.ns) {
      // Without a DTD there are no entity references, so the value is one text node.
      return it->children == nullptr ? "" : view(it->children->content);
    }
  }
  return std::nullopt;
}

std::string_view Element::trimmed_attribute(std::string_view name) const {
  return trim(attribute(name).value_or(""));
}

std::string Element::text() const {
  std::string all;
  if (node_ != nullptr) append_text(node_, all);
  return all;
}

std::string Element::trimmed_text() const { return std::string(trim(text())); }

Element Element::parent() const {
  xmlNode* above = node_ ? node_->parent : nullptr;
  return Element(above != nullptr && above->type == XML_ELEMENT_NODE ? above : nullptr);
}

Element Element::first_child() const { return element_from(node_ ? node_->children : nullptr); }

Element Element::next_sibling() const { return element_from(node_ ? node_->next : nullptr); }

Element Element::next_within(Element scope) const {
  if (const Element first = first_child()) return first;
  for (Element at = *this; at && at != scope; at = at.parent()) {
    if (const Element next = at.next_sibling()) return next;
  }
  return {};
}

bool Element::is_inside(Element ancestor) const {
  for (Element at = parent(); at; at = at.parent()) {
    if (at == ancestor) return true;
  }
  return false;
}

std::vector<Element> Element::children() const {
  std::vector<Element> all;
  for (Element it = first_child(); it; it = it.next_sibling()) all.push_back(it);
  return all;
}

std::vector<Element> Element::children(Name name) const {
  std::vector<Element> named;
  for (Element it = first_child(); it; it = it.next_sibling()) {
    if (it.is(name)) named.push_back(it);
  }
  return named;
}

Element Element::child(Name name) const {
  Element it = first_child();
  while (it && !it.is(name)) it = it.next_sibling();
  return it;
}

Result<Element> Element::optional_child(Name name) const {
  const Element first = child(name);
  for (Element it = first.next_sibling(); it; it = it.next_sibling()) {
    if (it.is(name)) {
      return fail(code::malformed_message, "{} has more than one {}", local_name(), name.local);
    }
  }
  return first;
}

Result<Element> Element::one_child(Name name) const {
  PEP_ASSIGN(const Element only, optional_child(name));
  if (!only) return fail(code::malformed_message, "{} has no {}", local_name(), name.local);
  return only;
}

std::vector<Namespace> Element::namespaces_in_scope() const {
  std::vector<Namespace> found;
  for (Element at = *this; at; at = at.parent()) {
    for (const xmlNs* it = at.node_->nsDef; it != nullptr; it = it->next) {
      const std::string_view prefix = view(it->prefix);
      const auto hides = [&](const Namespace& inner) { return inner.prefix == prefix; };
      if (std::none_of(found.begin(), found.end(), hides))
        found.push_back({prefix, namespace_uri(it)});
    }
  }
  return found;
}

std::string Element::serialize() const {
  if (node_ == nullptr) return {};
  const DocHandle document(xmlNewDoc(chars("1.0")));
  xmlNode* copy = document ? xmlDocCopyNode(node_, document.get(), 1) : nullptr;
  if (copy == nullptr) throw std::bad_alloc();
  xmlDocSetRootElement(document.get(), copy);
  // A prefix may be used in a value only, as in xsi:type. xmlNewNs skips those already declared.
  for (const auto& [prefix, uri] : namespaces_in_scope()) {
    if (uri.empty()) continue;
    xmlNewNs(copy, chars(uri.data()), prefix.empty() ? nullptr : chars(prefix.data()));
  }
  const Handle<xmlBuffer, xmlBufferFree> buffer(xmlBufferCreate());
  Handle<xmlSaveCtxt, xmlSaveClose> saver(
      xmlSaveToBuffer(buffer.get(), "UTF-8", XML_SAVE_NO_DECL | XML_SAVE_AS_XML));
  if (!saver || xmlSaveDoc(saver.get(), document.get()) < 0) throw std::bad_alloc();
  saver.reset();
  return std::string(trim(view(xmlBufferContent(buffer.get()))));
}

}  // namespace pep::xml
