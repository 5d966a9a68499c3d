#pragma once

// Signed SOAP: who may sign, what a service demands, and the calls that we sign for a client.

#include <optional>
#include <string>
#include <vector>

#include "config/settings.h"
#include "wss/call/profile.h"
#include "wss/call/terms.h"

namespace pep::config {

struct SoapProfile {
  const wss::Profile* profile = &wss::liberty_basic_profile();
  wss::ProfileOptions options;
};

/// Something that NextGRID's access rules are about.
struct SoapResource {
  std::string name;
  std::vector<std::string> roles;
};

struct SoapManagement {
  /// Empty for `off`.
  std::string role;
  /// Senders who need no role here, so that somebody can add the first rule.
  std::vector<std::string> owners;
};

struct SoapCall {
  /// Null for `off`.
  const wss::Profile* profile = nullptr;
  std::string url;
  /// The sender who must have signed the answer.
  std::string peer;
  /// An assertion to send along. It is read for each call, since it expires.
  std::string token_path;
  std::string pledge;
  std::string context;
};

inline const Setting<std::vector<wss::KnownSender>> kKnownSenders;
inline const Setting<std::vector<crypto::Authorities>> kAuthorities;

inline const Setting<SoapProfile> kSoapProfile;
inline const Setting<std::vector<wss::ServiceAction>> kSoapActions;
inline const Setting<std::vector<wss::ContextRequirement>> kSoapContexts;
/// The text of the document.
inline const Setting<std::string> kSoapWsdl;
inline const Setting<SoapResource> kSoapResource;
inline const Setting<SoapManagement> kSoapManagement;
inline const Setting<SoapCall> kSoapCall;

}  // namespace pep::config
