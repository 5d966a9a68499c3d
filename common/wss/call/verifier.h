#pragma once

// The one verifier of signed requests and answers.

#include <optional>
#include <string>
#include <vector>

#include "soap/envelope.h"
#include "wss/call/profile.h"
#include "wss/call/sender.h"
#include "wss/call/terms.h"
#include "wss/tas3/obligations.h"

namespace pep::wss {

struct CallContent {
  Sender sender;
  std::optional<VerifiedToken> user;
  /// From trusted issuers, and bound to the sender's certificate.
  std::vector<VerifiedToken> memberships;
  /// Plain assertions whose issuer the site does not trust. An access rule may know its key.
  std::vector<std::string> other_assertions;
  /// Why tokens were ignored, for the log.
  std::vector<std::string> ignored;

  /// Either may be empty in a profile that does not require it.
  std::string message_id;
  std::string action;
  /// No second message with this name may pass.
  std::string replay_name;
  Time created;

  bool is_simulation = false;
  Obligations obligations;
  std::vector<std::string> contexts;

  /// The message in UTF-8, without the profile's headers and without anything unsigned.
  std::string plain_envelope;
};

/// A message that meets every rule of its profile but the one against replay, which needs a store.
class VerifiedCall {
 public:
  const CallContent* operator->() const { return &content_; }

  /// The roles that the access rules of the resource give the sender.
  const std::vector<std::string>& roles() const { return roles_; }
  void grant(std::vector<std::string> roles) { roles_ = std::move(roles); }

 private:
  friend Result<VerifiedCall> verify_call(soap::Envelope, const Profile&, const CallTrust&,
                                          const Expectation&);
  explicit VerifiedCall(CallContent content) : content_(std::move(content)) {}

  CallContent content_;
  std::vector<std::string> roles_;
};

/// Fails with unsigned_message if there is no signature at all.
Result<VerifiedCall> verify_call(soap::Envelope envelope, const Profile& profile,
                                 const CallTrust& trust, const Expectation& expected);

/// Whether a Security header for us holds a signature, good or bad.
bool has_message_signature(const soap::Envelope& envelope);

/// The envelope that is the whole body of an HTTP message.
Result<soap::Envelope> read_envelope(std::string_view content_type, std::string_view body,
                                     size_t limit);

}  // namespace pep::wss
