#include "wss/call/names.h"
#include "wss/call/profile.h"
#include "wss/call/rules.h"

namespace pep::wss {
namespace {

using enum Presence;
using MessageRule = Result<void> (*)(const Incoming&);
using ProofRule = Result<void> (*)(const Proof&);

// No request may have RelatesTo and every answer has it signed, so that an answer of ours cannot
// be presented to a peer as our request.

// Liberty Basic SOAP Binding 1.0, sections 2 to 4.
constexpr HeaderRule kBasicHeaders[] = {
    {header::kMessageId, required, required, rule::is_identifier},
    {header::kRelatesTo, forbidden, required, rule::relates_to_our_request},
    {header::kAction, required, required, rule::is_identifier},
    {header::kTo, optional, optional, rule::is_our_address},
    {header::kFramework, required, required, rule::is_basic_framework},
    {header::kReplyTo, tolerated, tolerated, rule::is_anonymous_endpoint},
    {header::kFaultTo, tolerated, tolerated, rule::is_anonymous_endpoint},
    {header::kFrom, tolerated, tolerated},
};
constexpr MessageRule kBasicMessageRules[] = {rule::is_soap_11, rule::has_one_mandatory_security,
                                              rule::action_fits};
constexpr ProofRule kBasicProofRules[] = {
    rule::every_token_is_signed, rule::assertions_are_signed_by_reference,
    rule::holders_have_signed, rule::has_one_user, rule::mechanism_fits};

// TAS3 D2.4, sections 2.2.2, 2.11, 2.12 and 2.14.
constexpr HeaderRule kIdWsfHeaders[] = {
    {header::kMessageId, required, required, rule::is_identifier},
    {header::kRelatesTo, forbidden, required, rule::relates_to_our_request},
    {header::kAction, required, required, rule::is_identifier},
    {header::kTo, optional, optional, rule::is_our_address},
    {header::kFramework, required, required, rule::is_framework_2},
    {header::kReplyTo, required, tolerated, rule::is_anonymous_endpoint},
    {header::kFaultTo, forbidden, forbidden},
    {header::kFrom, tolerated, tolerated},
    {header::kSender, required, required, rule::names_a_provider},
    {header::kProcessingContext, optional, optional, rule::is_known_processing_context},
    {header::kUsageDirective, optional, optional, rule::is_usage_directive},
    {header::kStickyPolicies, foreign, repeatable},
    {header::kStatus, foreign, repeatable},
};
constexpr MessageRule kIdWsfMessageRules[] = {rule::has_one_mandatory_security, rule::action_fits};
constexpr ProofRule kIdWsfProofRules[] = {rule::every_token_is_signed, rule::holders_have_signed,
                                          rule::has_one_user, rule::mechanism_fits,
                                          rule::sender_header_is_true};

// NextGRID Security Profile 1.0, sections 3 and 4.3.
constexpr HeaderRule kNextGridHeaders[] = {
    {header::kFederationContext, repeatable, repeatable, rule::is_endpoint_reference},
    {header::kMessageId, tolerated, tolerated, rule::is_identifier},
    {header::kRelatesTo, forbidden, required, rule::relates_to_our_request},
    {header::kAction, tolerated, tolerated, rule::is_identifier},
    {header::kTo, tolerated, tolerated, rule::is_our_address},
    {header::kReplyTo, tolerated, tolerated, rule::is_anonymous_endpoint},
    {header::kFaultTo, tolerated, tolerated, rule::is_anonymous_endpoint},
    {header::kFrom, tolerated, tolerated},
};
constexpr MessageRule kNextGridMessageRules[] = {rule::action_fits, rule::has_required_contexts};

constexpr Profile kProfiles[] = {
    {Profile::Family::liberty_basic, "liberty-basic", kBasicHeaders, kBasicMessageRules,
     kBasicProofRules},
    {Profile::Family::id_wsf, "id-wsf", kIdWsfHeaders, kIdWsfMessageRules, kIdWsfProofRules},
    {Profile::Family::nextgrid, "nextgrid", kNextGridHeaders, kNextGridMessageRules, {}},
};

}  // namespace

Presence Profile::presence_of(xml::Element block, bool in_answer) const {
  for (const HeaderRule& rule : headers) {
    if (block.is(rule.name)) return in_answer ? rule.in_answer : rule.in_request;
  }
  return Presence::foreign;
}

const Profile& liberty_basic_profile() { return kProfiles[0]; }

const Profile* find_profile(std::string_view name) {
  for (const Profile& profile : kProfiles) {
    if (profile.name == name) return &profile;
  }
  return nullptr;
}

}  // namespace pep::wss
