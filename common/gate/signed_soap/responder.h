#pragma once

// The provider's side, from the permitted request to the signed answer.

#include "gate/signed_soap/served_call.h"

namespace pep::gate::signed_soap {

/// Refuses a request whose pledge falls short of the policy's obligations, and answers a dry run.
Result<void> check_before_application(Exchange& exchange, const ServedCall& served);

/// Sees to it that the application's answer is filtered and signed.
void await_answer(Exchange& exchange, const std::shared_ptr<ServedCall>& served);

}  // namespace pep::gate::signed_soap
