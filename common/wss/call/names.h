#pragma once

#include "wss/names.h"

namespace pep::wss {

inline constexpr std::string_view kSecurity11Ns =
    "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd";
inline constexpr std::string_view kFrameworkNs = "urn:liberty:sb";
inline constexpr std::string_view kFrameworkProfileNs = "urn:liberty:sb:profile";
inline constexpr std::string_view kBindingNs = "urn:liberty:sb:2006-08";
inline constexpr std::string_view kLibertyUtilityNs = "urn:liberty:util:2006-08";
inline constexpr std::string_view kTas3Ns = "http://tas3.eu/tas3/200911/";
inline constexpr std::string_view kNextGridNs = "http://nextgrid.org/2007/security";

constexpr xml::Name addressing_name(std::string_view local) { return {kAddressingNs, local}; }
constexpr xml::Name nextgrid_name(std::string_view local) { return {kNextGridNs, local}; }

namespace header {

inline constexpr xml::Name kMessageId = addressing_name("MessageID");
inline constexpr xml::Name kRelatesTo = addressing_name("RelatesTo");
inline constexpr xml::Name kAction = addressing_name("Action");
inline constexpr xml::Name kTo = addressing_name("To");
inline constexpr xml::Name kFrom = addressing_name("From");
inline constexpr xml::Name kReplyTo = addressing_name("ReplyTo");
inline constexpr xml::Name kFaultTo = addressing_name("FaultTo");
inline constexpr xml::Name kSecurity = security_name("Security");
inline constexpr xml::Name kFramework{kFrameworkNs, "Framework"};
inline constexpr xml::Name kSender{kBindingNs, "Sender"};
inline constexpr xml::Name kProcessingContext{kBindingNs, "ProcessingContext"};
inline constexpr xml::Name kUsageDirective{kBindingNs, "UsageDirective"};
inline constexpr xml::Name kStatus{kTas3Ns, "Status"};
inline constexpr xml::Name kStickyPolicies{kTas3Ns, "ESLPolicies"};
inline constexpr xml::Name kFederationContext = nextgrid_name("FederationContext");

}  // namespace header

inline constexpr std::string_view kAnonymous = "http://www.w3.org/2005/08/addressing/anonymous";
inline constexpr std::string_view kBasicProfile = "urn:liberty:sb:profile:basic";
inline constexpr std::string_view kSimulate = "urn:liberty:sb:2003-08:ProcessingContext:Simulate";
inline constexpr std::string_view kCertificateToken =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-x509-token-profile-1.0#X509v3";

/// Where a TAS3 status arose: D2.4 section 2.14.3.
namespace control_point {

inline constexpr std::string_view kRequestOut = "urn:tas3:ctlpt:pep:rq:out";
inline constexpr std::string_view kRequestIn = "urn:tas3:ctlpt:pep:rq:in";
inline constexpr std::string_view kResponseOut = "urn:tas3:ctlpt:pep:rs:out";
inline constexpr std::string_view kResponseIn = "urn:tas3:ctlpt:pep:rs:in";
inline constexpr std::string_view kApplication = "urn:tas3:ctlpt:app";

}  // namespace control_point

}  // namespace pep::wss
