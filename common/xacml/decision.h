#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "xml/element.h"

namespace pep::xacml {

enum class Version : uint8_t { v2, v3 };

enum class Effect : uint8_t { permit, deny, not_applicable, indeterminate };

/// As a Response spells it: "NotApplicable".
std::string_view to_text(Effect effect);

/// A value as documents carry it.
struct Literal {
  /// The DataType: see uri_of().
  std::string type;
  std::string text;
  /// For an xpathExpression: its XPathCategory, and each prefix with its namespace.
  std::string xpath_category;
  std::vector<std::pair<std::string, std::string>> namespaces;
  /// The element that it was read from, if any. It is valid while that Document lives.
  xml::Element element;
};

struct Assignment {
  std::string id;
  Literal value;
  std::string category;
  std::string issuer;
};

/// An obligation or a piece of advice.
struct Obligation {
  std::string id;
  std::vector<Assignment> assignments;
};

struct Attribute {
  std::string id;
  std::vector<Literal> values;
  std::optional<std::string> issuer;
  bool include_in_result = false;
};

/// The attributes of one category.
struct AttributeGroup {
  std::string category;
  std::vector<Attribute> attributes;
  /// The root of the XML for selectors, or null. It is valid while its Document lives.
  xml::Element content;
  std::string xml_id;
};

struct MissingAttribute {
  std::string category;
  std::string id;
  std::string type;
  std::optional<std::string> issuer;
};

struct Status {
  /// Empty when all went well; otherwise one of those in `status`, or a peer's own.
  std::string code;
  /// For the administrator only.
  std::string message;
  std::vector<MissingAttribute> missing;
};

struct PolicyIdentifier {
  bool is_set = false;
  std::string id;
  std::string version;
};

/// Where a rule or policy was written. The text belongs to the Policy.
struct Origin {
  std::string_view id;
  std::string_view file;
  /// 0 for the denial that ends every rules file.
  long line = 0;
};

/// "file:line"
std::string to_text(const Origin& origin);

/// One Result.
struct Decision {
  Effect effect = Effect::indeterminate;
  Status status;
  std::vector<Obligation> obligations;
  std::vector<Obligation> advice;
  /// The rule that decided or erred, or the policy where no rule did. Null if nothing applied, and
  /// in a Response that was read. It is valid while the Policy lives.
  const Origin* origin = nullptr;
  /// The attributes marked IncludeInResult.
  std::vector<AttributeGroup> attributes;
  /// Set if the list was asked for.
  std::optional<std::vector<PolicyIdentifier>> policies;
  /// XACML 2.0 only.
  std::string resource_id;
};

}  // namespace pep::xacml
