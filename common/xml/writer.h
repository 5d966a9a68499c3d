#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pep::xml {

/// Writes XML in document order. Text and attribute values are escaped; names are the caller's own
/// and are written as given.
class Writer {
 public:
  enum class Layout { compact, indented };

  explicit Writer(Layout layout = Layout::compact) : layout_(layout) {}

  /// Writes the XML declaration. Call it first, if at all.
  Writer& declaration();
  Writer& open(std::string_view name);
  /// These three must follow open() directly.
  Writer& attribute(std::string_view name, std::string_view value);
  Writer& attribute_unless_empty(std::string_view name, std::string_view value);
  Writer& declare(std::string_view prefix, std::string_view uri);

  Writer& text(std::string_view content);
  /// Inserts XML that another Writer or Element::serialize() produced.
  Writer& markup(std::string_view xml);
  Writer& close();
  /// open(), text() and close() in one.
  Writer& element(std::string_view name, std::string_view content);

  /// Closes what is still open and gives up the document.
  std::string finish();

 private:
  struct OpenElement {
    std::string name;
    bool has_elements = false;
    bool has_text = false;
  };

  void end_start_tag();
  void break_line(size_t depth);

  Layout layout_;
  std::string xml_;
  std::vector<OpenElement> open_;
  bool in_start_tag_ = false;
};

}  // namespace pep::xml
