#pragma once

// The one signer of requests and answers.

#include <string>
#include <vector>

#include "crypto/key.h"
#include "soap/envelope.h"
#include "wss/call/profile.h"

namespace pep::wss {

/// What is empty is left out.
struct Outgoing {
  std::string message_id;
  /// An answer always has it.
  std::string relates_to;
  std::string action;
  std::string to;
  /// Our entity ID.
  std::string sender;
  /// More header blocks, as XML.
  std::vector<std::string> headers;
  /// Assertions for the Security header, plain or encrypted, as XML.
  std::vector<std::string> tokens;
};

std::string new_message_id();

/// Adds the headers of the profile in place of any that `plain` has, and signs the Body, every
/// header block and every token.
Result<std::string> sign_call(soap::Envelope plain, const Profile& profile,
                              const Outgoing& outgoing, const crypto::KeyPair& signer, Time now);

}  // namespace pep::wss
