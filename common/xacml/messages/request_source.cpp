#include "xacml/messages/request_source.h"

#include "base/text.h"
#include "xacml/messages.h"
#include "xacml/values/path.h"
#include "xml/document.h"

namespace pep::xacml {
namespace {

Value path_from(const Literal& literal, Arena& arena) {
  std::vector<xml::Namespace> namespaces;
  namespaces.reserve(literal.namespaces.size());
  for (const auto& [prefix, uri] : literal.namespaces) namespaces.push_back({prefix, uri});
  return Value::path(
      *arena.make(Path{trim(literal.text), literal.xpath_category, arena.copy_all(namespaces)}));
}

void add_request_value(const AttributeKey& key, const Literal& literal, Bag& values) {
  const std::optional<Type> type = type_of(literal);
  if (key.converts && key.type != Type::geometry) {
    values.add_text(type == Type::string ? literal.text : trim(literal.text));
  } else if (type == Type::xpath && key.type == Type::xpath && !literal.xpath_category.empty()) {
    values.add(path_from(literal, values.arena()));
  } else if (type == key.type || key.converts) {
    values.add_literal(literal.text, literal.element);
  } else if (!type) {
    values.fail(fmt::format("unknown data type \"{}\"", printable(literal.type, 200)),
                status::kSyntaxError);
  }
}

class ReplacedCategory final : public AttributeSource {
 public:
  ReplacedCategory(AttributeSource& others, xml::Document document, AttributeGroup group)
      : others_(others), document_(std::move(document)), group_(std::move(group)) {}

  void fetch(const AttributeKey& key, Bag& values) override {
    source_of(key.category).fetch(key, values);
  }
  Result<xml::Element> content(std::string_view category) override {
    return source_of(category).content(category);
  }

 private:
  AttributeSource& source_of(std::string_view category) {
    return category == group_.category ? replacement_ : others_;
  }

  AttributeSource& others_;
  xml::Document document_;
  AttributeGroup group_;
  const AttributeGroup* groups_[1] = {&group_};
  RequestSource replacement_{groups_};
};

}  // namespace

void RequestSource::fetch(const AttributeKey& key, Bag& values) {
  for (const AttributeGroup* group : groups_) {
    if (group->category != key.category) continue;
    for (const Attribute& attribute : group->attributes) {
      if (attribute.id != key.id || (key.issuer && attribute.issuer != key.issuer)) continue;
      for (const Literal& literal : attribute.values) add_request_value(key, literal, values);
    }
  }
}

Result<xml::Element> RequestSource::content(std::string_view category) {
  for (const AttributeGroup* group : groups_) {
    if (group->category == category) return group->content;
  }
  return xml::Element();
}

Result<std::unique_ptr<AttributeSource>> replace_category(AttributeSource& source,
                                                          std::string_view category,
                                                          std::string_view attributes) {
  xml::Writer wrapper;
  wrapper.open("Request").declare("", ns::kCore3);
  wrapper.open("Attributes").attribute("Category", category).markup(attributes);
  PEP_ASSIGN(xml::Document document, xml::Document::parse(wrapper.finish()));
  PEP_ASSIGN(Request request, read_request(document.root()));
  if (request.groups.size() != 1) return fail(code::bad_value, "the text is not of one category");
  return std::make_unique<ReplacedCategory>(source, std::move(document),
                                            std::move(request.groups[0]));
}

std::optional<Type> type_of(const Literal& literal) {
  std::string_view rest = literal.type;
  const std::string_view prefix = take_until(rest, ':');
  if (prefix != "xs" && prefix != "xsd") return type_of(literal.type);
  return type_of(fmt::format("http://www.w3.org/2001/XMLSchema#{}", rest));
}

}  // namespace pep::xacml
