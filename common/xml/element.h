#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "xml/codes.h"

struct _xmlNode;

namespace pep::xml {

struct Name {
  std::string_view ns;
  std::string_view local;
};

struct Namespace {
  /// Empty for the default namespace.
  std::string_view prefix;
  std::string_view uri;
};

/// A view of an element, valid while its Document lives. It may be null; a null element has no
/// name, text, attributes or children, so that look-ups can be chained.
class Element {
 public:
  Element() = default;
  explicit Element(_xmlNode* node) : node_(node) {}

  explicit operator bool() const { return node_ != nullptr; }
  /// The very same node, not an equal one.
  bool operator==(const Element&) const = default;

  std::string_view local_name() const;
  std::string_view ns() const;
  bool is(Name name) const;
  long line() const;

  /// An attribute in no namespace.
  std::optional<std::string_view> attribute(std::string_view name) const;
  std::optional<std::string_view> attribute(Name name) const;
  /// Trimmed; empty if absent.
  std::string_view trimmed_attribute(std::string_view name) const;

  /// All the text inside, whatever comments or elements divide it.
  std::string text() const;
  std::string trimmed_text() const;

  Element parent() const;
  Element first_child() const;
  Element next_sibling() const;
  /// The next element in document order that lies inside `scope`.
  Element next_within(Element scope) const;
  bool is_inside(Element ancestor) const;

  std::vector<Element> children() const;
  std::vector<Element> children(Name name) const;
  /// The first of that name. Where a second would be ambiguous, use one of the next two.
  Element child(Name name) const;
  Result<Element> one_child(Name name) const;
  Result<Element> optional_child(Name name) const;

  std::vector<Namespace> namespaces_in_scope() const;

  /// This element as a UTF-8 document of its own, with every namespace in scope declared.
  std::string serialize() const;

  _xmlNode* node() const { return node_; }

 private:
  _xmlNode* node_ = nullptr;
};

}  // namespace pep::xml
