#pragma once

// What the administrator decides about signed calls: whom to trust, and what a service demands.

#include <string>
#include <vector>

#include "crypto/authority.h"
#include "wss/token_verifier.h"

namespace pep::wss {

/// The certificate stands for its key: its dates and its issuer do not matter.
struct KnownSender {
  std::string id;
  crypto::Certificate certificate;
  bool legacy = false;
};

struct CallTrust {
  /// One ID may occur more than once, as while its key is replaced.
  std::vector<KnownSender> senders;
  std::vector<crypto::Authorities> authorities;
  TokenTrust tokens;
};

/// How the user's assertion is confirmed. With `unstated` there need not be one.
enum class Mechanism { unstated, either, bearer, holder_of_key };

inline constexpr Duration kWidestWindow = std::chrono::minutes(15);

struct ProfileOptions {
  /// How far Created may be from our clock.
  Duration window = std::chrono::minutes(5);
  Mechanism mechanism = Mechanism::unstated;
  bool offers_simulation = true;
  bool keeps_unsigned_headers = false;
};

struct ServiceAction {
  std::string action;
  /// The local name of the Body's first element; any if empty.
  std::string operation;
  /// The Action of the answer; derived if empty.
  std::string reply;
};

struct ContextRequirement {
  /// The local name of an element in the Body, or "*".
  std::string operation;
  /// One of them must be the Address of a FederationContext.
  std::vector<std::string> addresses;
};

/// What one message must agree with.
struct Expectation {
  Time now;
  ProfileOptions options;
  /// What To may be, beside the anonymous address.
  std::vector<std::string> addresses;
  /// For an answer: the MessageID of our request. Empty for a request.
  std::string_view request_id;
  /// What HTTP says the action is, in SOAPAction and in Content-Type. None of it is signed.
  std::vector<std::string> http_actions;
  /// Any action passes if there is none here.
  std::span<const ServiceAction> actions;
  std::span<const ContextRequirement> contexts;

  bool is_answer() const { return !request_id.empty(); }
};

}  // namespace pep::wss
