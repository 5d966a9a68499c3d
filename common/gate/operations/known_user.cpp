#include "gate/operations/known_user.h"

#include "gate/exchange.h"
#include "gate/sso/session.h"

namespace pep::gate::operations {

bool is_known_user(const Call& call) {
  if (call.visit.identity) return true;
  const Exchange exchange(call);
  const Result<const Address*> address = exchange.address();
  return address && sso::was_issued(**address, sso::session_cookie(exchange, **address));
}

}  // namespace pep::gate::operations
