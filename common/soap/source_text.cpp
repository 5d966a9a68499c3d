#include "soap/source_text.h"

#include <algorithm>
#include <stdexcept>

#include "base/charset.h"
#include "base/result.h"

namespace pep::soap {
namespace {

/// The position after `end`. Well-formed text always has it.
size_t position_after(std::string_view text, std::string_view end, size_t from) {
  const size_t at = text.find(end, from);
  if (at == std::string_view::npos) throw std::logic_error("the bytes are not the parsed XML");
  return at + end.size();
}

std::string with_character_references(std::string_view markup) {
  std::string ascii;
  while (!markup.empty()) {
    const Character next = next_character(markup);
    if (next.code < 0x80) {
      ascii += markup.front();
    } else {
      ascii += fmt::format("&#{};", static_cast<uint32_t>(next.code));
    }
    markup.remove_prefix(next.size);
  }
  return ascii;
}

}  // namespace

SourceText::SourceText(std::string_view bytes) : bytes_(bytes) {
  using namespace std::string_view_literals;
  const bool big_endian = bytes.starts_with('\0') || bytes.starts_with("\xfe\xff");
  if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv)) {
    unit_size_ = 4;
  } else if (big_endian || bytes.starts_with("\xff\xfe") || (bytes.size() > 1 && bytes[1] == 0)) {
    unit_size_ = 2;
  } else {
    return;
  }
  low_byte_ = big_endian ? unit_size_ - 1 : 0;
  for (size_t at = 0; at + unit_size_ <= bytes.size(); at += unit_size_) {
    const std::string_view unit = bytes.substr(at, unit_size_);
    const auto zeros = static_cast<size_t>(std::count(unit.begin(), unit.end(), '\0'));
    narrowed_ += zeros == unit_size_ - 1 && unit[low_byte_] != 0 ? unit[low_byte_] : 'x';
  }
}

SourceText::Tag SourceText::next_tag(size_t from) const {
  const std::string_view text = units();
  for (;;) {
    const size_t begin = position_after(text, "<", from) - 1;
    const std::string_view rest = text.substr(begin);
    if (rest.starts_with("<!--")) {
      from = position_after(text, "-->", begin + 4);
    } else if (rest.starts_with("<![CDATA[")) {
      from = position_after(text, "]]>", begin);
    } else if (rest.starts_with("<?")) {
      from = position_after(text, "?>", begin + 2);
    } else {
      size_t at = begin;
      while (text.at(at = text.find_first_of("\"'>", at)) != '>') {
        at = position_after(text, text.substr(at, 1), at + 1);
      }
      const Tag::Kind opening = text[at - 1] == '/' ? Tag::Kind::empty : Tag::Kind::start;
      return {rest.starts_with("</") ? Tag::Kind::end : opening, begin, at + 1};
    }
  }
}

SourceText::Tag SourceText::start_tag(xml::Element element) const {
  xml::Element root = element;
  while (root.parent()) root = root.parent();
  Tag tag = next_tag(0);
  for (xml::Element at = root; at != element; at = at.next_within(root)) {
    do {
      tag = next_tag(tag.end);
    } while (tag.kind == Tag::Kind::end);
  }
  return tag;
}

SourceText::Tag SourceText::end_tag(const Tag& start) const {
  Tag last = start;
  for (int depth = start.kind == Tag::Kind::start ? 1 : 0; depth > 0;) {
    last = next_tag(last.end);
    if (last.kind != Tag::Kind::empty) depth += last.kind == Tag::Kind::start ? 1 : -1;
  }
  return last;
}

std::string_view SourceText::name_in(const Tag& tag) const {
  const std::string_view rest = units().substr(tag.begin + 1);
  return rest.substr(0, rest.find_first_of(" \t\r\n/>"));
}

std::string SourceText::replaced(size_t begin, size_t end, std::string_view markup) const {
  std::string edited(bytes_.substr(0, begin * unit_size_));
  for (const char c : with_character_references(markup)) {
    edited.append(low_byte_, '\0').append(1, c).append(unit_size_ - low_byte_ - 1, '\0');
  }
  return edited.append(bytes_.substr(end * unit_size_));
}

std::string SourceText::without(xml::Element element) const {
  const Tag start = start_tag(element);
  return replaced(start.begin, end_tag(start).end, "");
}

std::string SourceText::with_before(xml::Element element, std::string_view markup) const {
  const size_t at = start_tag(element).begin;
  return replaced(at, at, markup);
}

std::string SourceText::with_first_child(xml::Element element, std::string_view markup) const {
  const Tag tag = start_tag(element);
  if (tag.kind == Tag::Kind::start) return replaced(tag.end, tag.end, markup);
  // The name is copied as bytes, since its prefix need not be ASCII.
  const std::string opened = replaced(tag.end - 2, units().size(), fmt::format(">{}</", markup));
  const std::string_view name =
      bytes_.substr((tag.begin + 1) * unit_size_, name_in(tag).size() * unit_size_);
  return fmt::format("{}{}{}", opened, name, bytes_.substr((tag.end - 1) * unit_size_));
}

std::string SourceText::with_last_child(xml::Element element, std::string_view markup) const {
  const Tag end = end_tag(start_tag(element));
  if (end.kind == Tag::Kind::empty) return with_first_child(element, markup);
  return replaced(end.begin, end.begin, markup);
}

}  // namespace pep::soap
