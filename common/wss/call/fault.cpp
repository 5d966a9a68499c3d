#include "wss/call/fault.h"

#include <algorithm>

#include "crypto/authority.h"
#include "soap/codes.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "xml/writer.h"

namespace pep::wss {
namespace {

constexpr std::string_view kNoSignature = "urn:tas3:status:nosig";
constexpr std::string_view kBadSignature = "urn:tas3:status:badsig";
constexpr std::string_view kBadCondition = "urn:tas3:status:badcond";
constexpr std::string_view kDenied = "urn:tas3:status:deny";
constexpr std::string_view kBadCredentials = "InappropriateCredentials";
constexpr std::string_view kNotUnderstood = "IDStarMsgNotUnderstood";

struct Wording {
  Code code;
  /// From ID-WSF 2.0.
  std::string_view status;
  /// Where TAS3 has a closer one.
  std::string_view tas3_status;
  /// The fault code of WS-Security, for a profile that has none of its own.
  std::string_view security_fault;
  std::string_view addressing_fault;
};

constexpr Wording kWordings[] = {
    {code::unsigned_message, kBadCredentials, kNoSignature, "InvalidSecurity"},
    {code::part_not_signed, kBadCredentials, kNoSignature, "InvalidSecurity"},
    {code::bad_signature, kBadCredentials, kBadSignature, "FailedCheck"},
    {code::weak_algorithm, kBadCredentials, kBadSignature, "UnsupportedAlgorithm"},
    {code::unsupported_algorithm, kBadCredentials, kBadSignature, "UnsupportedAlgorithm"},
    {code::untrusted_key, kBadCredentials, kBadSignature, "FailedAuthentication"},
    {code::untrusted_certificate, kBadCredentials, kBadSignature, "FailedAuthentication"},
    {code::unusable_certificate, kBadCredentials, kBadSignature, "FailedAuthentication"},
    {code::revoked_certificate, kBadCredentials, kBadSignature, "FailedAuthentication"},
    {code::key_not_confirmed, kBadCredentials, kBadSignature, "FailedAuthentication"},
    {code::bad_certificate, kBadCredentials, kBadSignature, "InvalidSecurityToken"},
    {code::invalid_token, kBadCredentials, kBadSignature, "InvalidSecurityToken"},
    {code::token_expired, kBadCredentials, kBadCondition, "InvalidSecurityToken"},
    {code::token_not_yet_valid, kBadCredentials, kBadCondition, "InvalidSecurityToken"},
    {code::token_for_another_service, kBadCredentials, kBadCondition, "InvalidSecurityToken"},
    {code::stale_message, "StaleMsg", kBadCondition, "MessageExpired"},
    {code::duplicate_message, "DuplicateMsg", "", "InvalidSecurity"},
    {code::wrong_mechanism, kBadCredentials},
    {code::wrong_sender, "ProviderIDNotValid"},
    {code::wrong_actor, "InvalidActor"},
    {code::security_not_mandatory, "InvalidMustUnderstand"},
    {code::framework_mismatch, "FrameworkVersionMismatch"},
    {code::unknown_processing_context, "ProcCtxURINotUnderstood"},
    {code::simulation_refused, "ProcCtxUnwilling"},
    {code::bad_usage_directive, "CannotHonourUsageDirective"},
    {code::pledge_too_weak, "CannotHonourUsageDirective", kDenied},
    {code::access_denied, kDenied},
    {code::missing_addressing, kNotUnderstood, "", "", "MessageAddressingHeaderRequired"},
    {code::invalid_addressing, kNotUnderstood, "", "", "InvalidAddressingHeader"},
    {code::action_mismatch, kNotUnderstood, "", "", "InvalidAddressingHeader"},
    {code::unknown_action, kNotUnderstood, "", "", "ActionNotSupported"},
    {code::wrong_address, kNotUnderstood, "", "", "DestinationUnreachable"},
    {code::not_understood, kNotUnderstood},
    {code::unverified_answer, "Failed", kBadSignature},
};

Wording wording_of(Code refused) {
  const auto* found = std::ranges::find(kWordings, refused, &Wording::code);
  if (found != std::end(kWordings)) return *found;
  if (refused->status == 401) return {refused, kBadCredentials, "", "InvalidSecurityToken"};
  if (refused->status == 403) return {refused, kDenied};
  return {refused, refused->status < 500 ? kNotUnderstood : "Failed"};
}

// Liberty section 2.3 keeps the codes of SOAP and WS-Addressing, and has Client for all else.
soap::Fault::Subcode subcode_for(Code refused, const Profile& profile, soap::Version version) {
  const auto subcode = [](const char* prefix, std::string_view ns, std::string_view local) {
    return soap::Fault::Subcode{prefix, std::string(ns), std::string(local)};
  };
  const Wording wording = wording_of(refused);
  if (refused == code::wrong_soap_version) {
    return subcode("soap", soap::envelope_namespace(version), "VersionMismatch");
  }
  if (refused == code::framework_mismatch) return subcode("sbf", kFrameworkNs, wording.status);
  if (!wording.addressing_fault.empty()) {
    return subcode("wsa", kAddressingNs, wording.addressing_fault);
  }
  return subcode("wsse", kSecurityNs, profile.is_liberty() ? "" : wording.security_fault);
}

}  // namespace

std::string_view status_for(const Complaint& complaint, const Profile& profile) {
  if (complaint.decision == "NotApplicable") return "urn:tas3:status:notapplicable";
  if (complaint.decision == "Indeterminate") return "urn:tas3:status:indeterminate";
  const Wording wording = wording_of(complaint.code);
  return profile.is_tas3() && !wording.tas3_status.empty() ? wording.tas3_status : wording.status;
}

soap::Fault fault_for(const Complaint& complaint, const Profile& profile, soap::Version version) {
  using Kind = soap::Fault::Kind;
  xml::Writer detail;
  detail.open("lu:Status").declare("lu", kLibertyUtilityNs);
  detail.attribute("code", status_for(complaint, profile));
  detail.attribute_unless_empty("ref", complaint.message_id);
  detail.open("lu:Status").attribute("code", complaint.code->name);
  detail.attribute("comment", complaint.reference);

  const Kind blame = complaint.code->status < 500 ? Kind::sender : Kind::receiver;
  return {.kind = complaint.code == code::not_understood ? Kind::must_understand : blame,
          .subcode = subcode_for(complaint.code, profile, version),
          .reason = fmt::format("{} Reference: {}", complaint.message, complaint.reference),
          .detail = detail.finish()};
}

std::string_view fault_action(const soap::Fault& fault) {
  return fault.subcode.ns == kAddressingNs ? "http://www.w3.org/2005/08/addressing/fault"
                                           : "http://www.w3.org/2005/08/addressing/soap/fault";
}

std::string write_status_header(std::string_view control_point, std::string_view status,
                                std::string_view comment) {
  xml::Writer out;
  out.open("tas3:Status").declare("tas3", kTas3Ns).attribute("ctlpt", control_point);
  return out.attribute("code", status).attribute_unless_empty("comment", comment).finish();
}

}  // namespace pep::wss
