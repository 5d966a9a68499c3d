#pragma once

#include <array>
#include <string>
#include <vector>

#include "gate/identity.h"
#include "gate/signed_soap/control_points.h"
#include "gate/signed_soap/reply.h"
#include "wss/call/verifier.h"

namespace pep::gate::signed_soap {

/// A verified request, from its check until its answer has left.
struct ServedCall {
  /// Tells apart locations whose directives for signed SOAP differ.
  using Terms = std::array<const void*, 4>;

  wss::VerifiedCall call;
  Identity::Ptr identity;
  ReplyTerms reply;
  Terms verified_under;
  /// Expressions of SOL1 that the policy has attached to the request.
  std::vector<std::string> obligations;
  /// For each location on its way that has a policy.
  std::vector<JudgedRequest> judged;
};

}  // namespace pep::gate::signed_soap
