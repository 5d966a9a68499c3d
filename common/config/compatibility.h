#pragma once

// What lets a provider and an application that were set up for another module stay as they are.

#include <optional>

#include "config/attribute.h"
#include "config/settings.h"

namespace pep::config {

/// Whose URLs the endpoints have.
enum class EndpointLayout { own, mellon, shibboleth, zxid };

struct VariableRule {
  enum class Form {
    joined,
    /// The first value under the name, and each under the name, `_` and a number.
    numbered,
    /// Of a NameID's format: P for persistent, else T.
    format_letter,
  };

  /// For all attributes, it is the prefix of their SAML names.
  std::string name;
  /// Empty for all attributes.
  std::vector<Attribute> attributes;
  Form form = Form::joined;
  size_t first_number = 0;
  /// The name and `_N` has the number of values.
  bool counts = false;
  /// Joins the values as they are, in place of `;` and its escapes.
  std::optional<std::string> separator;
};

inline const Setting<EndpointLayout> kEndpointLayout{EndpointLayout::own};
/// Inherited by name.
inline const Setting<std::vector<VariableRule>> kVariables;
/// The name of the attribute that is made from a persistent NameID; empty for none.
inline const Setting<std::string> kPersistentId;

}  // namespace pep::config
