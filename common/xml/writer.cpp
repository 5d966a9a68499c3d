#include "xml/writer.h"

#include <utility>

#include "base/encoding.h"

namespace pep::xml {

Writer& Writer::declaration() {
  xml_ += "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  return *this;
}

Writer& Writer::open(std::string_view name) {
  end_start_tag();
  if (!open_.empty()) {
    open_.back().has_elements = true;
    if (!open_.back().has_text) break_line(open_.size());
  }
  xml_.append("<").append(name);
  open_.push_back({std::string(name)});
  in_start_tag_ = true;
  return *this;
}

Writer& Writer::attribute(std::string_view name, std::string_view value) {
  xml_.append(" ").append(name).append("=\"").append(markup_escape(value)).append("\"");
  return *this;
}

Writer& Writer::attribute_unless_empty(std::string_view name, std::string_view value) {
  return value.empty() ? *this : attribute(name, value);
}

Writer& Writer::declare(std::string_view prefix, std::string_view uri) {
  return attribute(prefix.empty() ? "xmlns" : std::string("xmlns:").append(prefix), uri);
}

Writer& Writer::text(std::string_view content) { return markup(markup_escape(content)); }

Writer& Writer::markup(std::string_view xml) {
  end_start_tag();
  if (!open_.empty()) open_.back().has_text = true;
  xml_ += xml;
  return *this;
}

Writer& Writer::close() {
  const OpenElement& closing = open_.back();
  if (std::exchange(in_start_tag_, false)) {
    xml_ += "/>";
  } else {
    if (closing.has_elements && !closing.has_text) break_line(open_.size() - 1);
    xml_.append("</").append(closing.name).append(">");
  }
  open_.pop_back();
  return *this;
}

Writer& Writer::element(std::string_view name, std::string_view content) {
  return open(name).text(content).close();
}

std::string Writer::finish() {
  while (!open_.empty()) close();
  break_line(0);
  return std::move(xml_);
}

void Writer::end_start_tag() {
  if (std::exchange(in_start_tag_, false)) xml_ += '>';
}

void Writer::break_line(size_t depth) {
  if (layout_ == Layout::indented) xml_.append("\n").append(depth * 2, ' ');
}

}  // namespace pep::xml
