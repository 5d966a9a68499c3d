#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "xacml/attributes.h"
#include "xacml/decision.h"

namespace pep::xacml {

/// The attributes of a Request document. As the standard has it, a value counts only for its own
/// data type; but one of a type that we do not know makes the attribute Indeterminate.
class RequestSource final : public AttributeSource {
 public:
  explicit RequestSource(std::span<const AttributeGroup* const> groups, xml::Element request = {})
      : groups_(groups), request_(request) {}

  void fetch(const AttributeKey& key, Bag& values) override;
  Result<xml::Element> content(std::string_view category) override;
  xml::Element request_element() override { return request_; }

 private:
  std::span<const AttributeGroup* const> groups_;
  xml::Element request_;
};

/// `source`, but with `category` taken from `attributes`: the inside of an Attributes element.
Result<std::unique_ptr<AttributeSource>> replace_category(AttributeSource& source,
                                                          std::string_view category,
                                                          std::string_view attributes);

/// Also takes "xs:string" and the like, as the requests in OGC 07-118 have them.
std::optional<Type> type_of(const Literal& literal);

}  // namespace pep::xacml
