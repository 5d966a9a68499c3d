#include "gate/token/tokens.h"

namespace pep::gate::token {

Result<void> prepare(Gate&, std::deque<Site>&) { return {}; }
Result<Identity::Ptr> authenticate(Exchange& exchange) { return challenge(exchange); }
Failure challenge(Exchange&) { return fail(code::bad_configuration, "tokens are not available"); }
bool applies(const config::Settings&) { return false; }
Result<void> add_onward_token(Exchange&) { return {}; }
bool serves(const config::Settings&) { return false; }
Result<Response> serve(Exchange& exchange) { return challenge(exchange); }

}  // namespace pep::gate::token
