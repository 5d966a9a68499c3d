#pragma once

// A profile of WS-Security is data: the verifier and the signer are the same for all.

#include <span>
#include <string_view>

#include "base/result.h"
#include "xml/element.h"

namespace pep::wss {

struct Incoming;
struct Proof;

enum class Presence {
  /// The profile says nothing of it in this direction, so it is the application's.
  foreign,
  forbidden,
  /// At most one, which need not be signed because nothing is granted on its word.
  tolerated,
  // These must be signed.
  optional,
  required,
  repeatable,
};

struct HeaderRule {
  xml::Name name;
  Presence in_request;
  Presence in_answer;
  /// For each such header; may be null.
  Result<void> (*check)(const Incoming&, xml::Element) = nullptr;
};

struct Profile {
  enum class Family { liberty_basic, id_wsf, nextgrid };

  Family family;
  std::string_view name;
  std::span<const HeaderRule> headers;
  /// Checked before the signature.
  std::span<Result<void> (*const)(const Incoming&)> message_rules;
  /// Checked once the signature holds.
  std::span<Result<void> (*const)(const Proof&)> proof_rules;

  /// Assertions state what the sender is a member of, and one that does not count is ignored.
  /// Otherwise an assertion names the user, and a bad one refuses the message.
  bool has_membership_tokens() const { return family == Family::nextgrid; }
  /// Status headers, obligations, and policy at all four control points.
  bool is_tas3() const { return family == Family::id_wsf; }
  bool is_liberty() const { return family != Family::nextgrid; }

  Presence presence_of(xml::Element block, bool in_answer) const;
};

const Profile& liberty_basic_profile();
/// Null if there is none of that name.
const Profile* find_profile(std::string_view name);

}  // namespace pep::wss
