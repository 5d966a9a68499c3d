#pragma once

// wsse:SecurityTokenReference, and the transform that signs a token through one.

#include <span>
#include <string>

#include "wss/call/incoming.h"

namespace pep::wss {

inline constexpr xml::Name kTokenReference = security_name("SecurityTokenReference");
inline constexpr std::string_view kStrTransform =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-soap-message-security-1.0"
    "#STR-Transform";

/// The token that a reference names. Only `tokens` can be found, so never a copy of one that stands
/// elsewhere. Null for none, or if two have the ID.
const MessageToken* resolve_reference(xml::Element reference, std::span<const MessageToken> tokens);

/// Whether the reference names an assertion by a KeyIdentifier, and not by a URI.
bool has_assertion_identifier(xml::Element reference);

/// The bytes that the STR-Transform gives for `token`. `transform` is the ds:Transform.
Result<std::string> apply_str_transform(xml::Element transform, xml::Element token);

/// The same for the transform that write_str_transform() writes.
Result<std::string> apply_our_str_transform(xml::Element token);
std::string write_str_transform();

/// `id` is the reference's own wsu:Id, and may be empty.
std::string write_assertion_reference(xml::Element assertion, std::string_view id);
std::string write_uri_reference(std::string_view token_id, std::string_view value_type);

}  // namespace pep::wss
