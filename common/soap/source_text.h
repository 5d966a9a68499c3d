#pragma once

#include <string>
#include <string_view>

#include "xml/element.h"

namespace pep::soap {

/// Edits the bytes of a well-formed document in whatever encoding it has, so that all other bytes
/// stay as they are. Elements are those of the Document that was parsed from the same bytes.
class SourceText {
 public:
  explicit SourceText(std::string_view bytes);

  std::string without(xml::Element element) const;
  /// `markup` is UTF-8, with nothing but ASCII in its names.
  std::string with_before(xml::Element element, std::string_view markup) const;
  std::string with_first_child(xml::Element element, std::string_view markup) const;
  std::string with_last_child(xml::Element element, std::string_view markup) const;

  /// 1, or 2 for UTF-16 and 4 for UTF-32.
  size_t unit_size() const { return unit_size_; }

 private:
  struct Tag {
    enum class Kind { start, empty, end };
    Kind kind;
    size_t begin;
    size_t end;
  };

  std::string_view units() const { return unit_size_ == 1 ? bytes_ : narrowed_; }
  Tag next_tag(size_t from) const;
  Tag start_tag(xml::Element element) const;
  /// The tag itself if it is empty.
  Tag end_tag(const Tag& start) const;
  std::string_view name_in(const Tag& tag) const;
  std::string replaced(size_t begin, size_t end, std::string_view markup) const;

  std::string_view bytes_;
  size_t unit_size_ = 1;
  /// Which byte of a unit holds an ASCII character.
  size_t low_byte_ = 0;
  /// For wide encodings: one character for each unit. A letter stands for those above 255, since
  /// it must not read as markup.
  std::string narrowed_;
};

}  // namespace pep::soap
