#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace pep::config {

/// A word of the vocabulary that directives and rules share, such as `subject.mail`.
struct Attribute {
  enum class Kind {
    user,
    subject,
    issuer,
    name_id,
    name_id_format,
    context,
    /// `action`, `resource.*`, `param.*` and `env.*`: what the policy learns of the request.
    request,
  };

  Kind kind = Kind::user;
  /// As it was written.
  std::string text;
  /// For `subject`: the SAML attribute names that it stands for.
  std::vector<std::string> names;
};

Result<Attribute> parse_attribute(std::string_view text);

/// The SAML attribute names that `subject.NAME` stands for: NAME itself and, if it is a short name,
/// its OID, its claim URI and its SAML 1 name. FriendlyName never counts: no standard fixes it.
std::vector<std::string> saml_names(std::string_view name);

/// Empty if the SAML attribute has no short name.
std::string_view short_name(std::string_view saml_name);

/// The short name, or else the name with `_` for all but letters and digits.
std::string variable_name(std::string_view saml_name);

}  // namespace pep::config
