#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep::xacml {

namespace category {
inline constexpr std::string_view kSubject =
    "urn:oasis:names:tc:xacml:1.0:subject-category:access-subject";
inline constexpr std::string_view kResource =
    "urn:oasis:names:tc:xacml:3.0:attribute-category:resource";
inline constexpr std::string_view kAction =
    "urn:oasis:names:tc:xacml:3.0:attribute-category:action";
inline constexpr std::string_view kEnvironment =
    "urn:oasis:names:tc:xacml:3.0:attribute-category:environment";
}  // namespace category

/// XACML 2.0 names its four categories in its elements, in this order.
struct Section {
  std::string_view name;
  std::string_view category;
};
inline constexpr Section kSections[] = {{"Subject", category::kSubject},
                                        {"Resource", category::kResource},
                                        {"Action", category::kAction},
                                        {"Environment", category::kEnvironment}};

/// The obligations that our modules carry out.
namespace obligation {
/// Each assignment sets the request header that its AttributeId names. Several values of one
/// header are several assignments.
inline constexpr std::string_view kHeader = "urn:saml-pep:obligation:header";
/// One assignment, of any AttributeId: the name of a backend.
inline constexpr std::string_view kRoute = "urn:saml-pep:obligation:route";
/// One assignment, of any AttributeId: a sentence for the visitor. It may also come as advice.
inline constexpr std::string_view kReason = "urn:saml-pep:obligation:reason";
/// Each assignment is an obligation in the language SOL1, which travels with a TAS3 message.
inline constexpr std::string_view kSol1 = "urn:tas3:sol1";
inline constexpr std::string_view kSol1Requirement = "urn:tas3:sol1:require";
}  // namespace obligation

/// An attribute as administrators name it.
struct Term {
  enum class Kind : uint8_t {
    user,         // subject-id
    subject,      // subject.NAME: NAME in the access-subject category
    login,        // login.NAME: urn:saml-pep:login:NAME, likewise
    action,       // action-id
    resource_id,  // resource.id
    resource,     // resource.NAME: NAME in the resource category
    param,        // param.NAME: urn:saml-pep:param:NAME, likewise
    time,         // env.time: current-time
    date,         // env.date: current-date
    now,          // env.now: current-dateTime
    ip,           // env.ip: authn-locality:ip-address in the access-subject category
    env,          // env.NAME: NAME in the environment category
    foreign,      // of any other category, or another attribute of the action
  };

  Kind kind = Kind::foreign;
  /// NAME, for the kinds that have one; the XACML id of a foreign attribute.
  std::string name;

  bool operator==(const Term&) const = default;
};

struct AttributeName {
  std::string_view category;
  std::string id;
};

/// Reads "user", "subject.mail" and so on. An error suggests the nearest name.
Result<Term> parse_term(std::string_view text);
std::string to_text(const Term& term);

/// The category is empty for a foreign term.
AttributeName xacml_name(const Term& term);
Term term_of(std::string_view category, std::string_view id);

}  // namespace pep::xacml
