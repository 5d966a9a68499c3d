#pragma once

// What all SAML 2.0 protocol messages have in common.

#include <optional>
#include <string>
#include <string_view>

#include "base/result.h"
#include "base/time.h"
#include "saml/codes.h"
#include "xml/element.h"
#include "xml/writer.h"

namespace pep::saml {

inline constexpr std::string_view kSuccess = "urn:oasis:names:tc:SAML:2.0:status:Success";
inline constexpr std::string_view kResponder = "urn:oasis:names:tc:SAML:2.0:status:Responder";
inline constexpr std::string_view kNoPassive = "urn:oasis:names:tc:SAML:2.0:status:NoPassive";
inline constexpr std::string_view kPartialLogout =
    "urn:oasis:names:tc:SAML:2.0:status:PartialLogout";

struct Status {
  std::string code;
  std::string second_code;
  std::string message;

  bool is_success() const { return code == kSuccess; }
  /// The provider could not answer a passive request without showing a page.
  bool is_no_passive() const { return second_code == kNoPassive || code == kNoPassive; }
  /// Of a logout: some other site may still have its session.
  bool is_partial() const { return second_code == kPartialLogout; }
  std::string describe() const;
};

Result<Status> read_status(xml::Element response);

/// A fresh xs:ID with 160 random bits.
std::string new_id();

/// Opens `name` with the prefixes samlp and saml and the attributes of every message. An empty
/// `destination` is left out.
void open_message(xml::Writer& writer, std::string_view name, std::string_view id, Time now,
                  std::string_view destination);

/// The element must be `name`, of SAML 2.0, with an ID.
Result<void> check_kind(xml::Element element, xml::Name name);

/// The entity ID in the Issuer child; empty if there is no such child.
Result<std::string> read_issuer(xml::Element parent);

/// A Destination must be `us`. Only where it is not `required` may it be absent.
Result<void> check_destination(xml::Element message, std::string_view us, bool required);

/// InResponseTo must be `request_id`.
Result<void> check_answers(xml::Element response, std::string_view request_id);

Result<std::optional<Time>> read_optional_time(xml::Element element, std::string_view attribute);
Result<Time> read_time(xml::Element element, std::string_view attribute);

}  // namespace pep::saml
