#pragma once

// The processing rules that profiles are made of.

#include "wss/call/incoming.h"

namespace pep::wss::rule {

// For one header block.
Result<void> is_identifier(const Incoming& message, xml::Element block);
Result<void> relates_to_our_request(const Incoming& message, xml::Element block);
Result<void> is_our_address(const Incoming& message, xml::Element block);
Result<void> is_endpoint_reference(const Incoming& message, xml::Element block);
Result<void> is_anonymous_endpoint(const Incoming& message, xml::Element block);
Result<void> is_framework_2(const Incoming& message, xml::Element block);
Result<void> is_basic_framework(const Incoming& message, xml::Element block);
Result<void> names_a_provider(const Incoming& message, xml::Element block);
Result<void> is_known_processing_context(const Incoming& message, xml::Element block);
Result<void> is_usage_directive(const Incoming& message, xml::Element block);

// For the message as a whole.
Result<void> is_soap_11(const Incoming& message);
Result<void> has_one_mandatory_security(const Incoming& message);
Result<void> action_fits(const Incoming& message);
Result<void> has_required_contexts(const Incoming& message);

// For what the signature proves.
Result<void> every_token_is_signed(const Proof& proof);
Result<void> assertions_are_signed_by_reference(const Proof& proof);
Result<void> holders_have_signed(const Proof& proof);
Result<void> has_one_user(const Proof& proof);
Result<void> mechanism_fits(const Proof& proof);
Result<void> sender_header_is_true(const Proof& proof);

}  // namespace pep::wss::rule

namespace pep::wss {

/// The Action header, or else what HTTP says.
std::string action_of(const Incoming& message);
/// The Address of each FederationContext.
std::vector<std::string> contexts_of(const Incoming& message);

}  // namespace pep::wss
