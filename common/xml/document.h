#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "base/result.h"
#include "xml/element.h"

struct _xmlDoc;

namespace pep::xml {

struct Limits {
  size_t bytes = size_t{2} << 20;
  /// At most 256, libxml2's own limit.
  int depth = 64;
  int attributes_per_element = 128;
  int namespaces_in_scope = 128;
};

/// A parsed document: well-formed, within its limits and without a DTD. Parsing reads nothing but
/// the bytes given, and keeps all white space.
class Document {
 public:
  /// Takes any encoding that decode_text() knows.
  static Result<Document> parse(std::string_view bytes, const Limits& limits = {});

  /// The same, but calls `on_child` with the root whenever a child element of the root has ended.
  /// It may remove the root's children. Its error ends the parsing.
  using ChildHandler = std::function<Result<void>(Element root)>;
  static Result<Document> parse(std::string_view bytes, const Limits& limits,
                                const ChildHandler& on_child);

  /// Parses one element as if it stood inside `context`: with the namespaces in scope there.
  static Result<Document> parse_within(std::string_view bytes, Element context,
                                       const Limits& limits = {});

  /// For files from the administrator, which may be large and deep. Errors name the file.
  static Result<Document> load(const std::string& path);
  static constexpr Limits kFileLimits{.bytes = size_t{512} << 20, .depth = 250};

  Element root() const { return root_; }
  _xmlDoc* get() const { return document_.get(); }

 private:
  struct Free {
    void operator()(_xmlDoc* document) const;
  };

  explicit Document(_xmlDoc* document);

  std::unique_ptr<_xmlDoc, Free> document_;
  Element root_;
};

}  // namespace pep::xml
