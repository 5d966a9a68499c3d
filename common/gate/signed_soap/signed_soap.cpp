#include "gate/signed_soap/signed_soap.h"

namespace pep::gate::signed_soap {

Result<void> prepare(Gate&, std::deque<Site>&) { return {}; }
Result<Identity::Ptr> authenticate(Exchange& exchange) { return challenge(exchange); }
Failure challenge(Exchange&) {
  return fail(code::bad_configuration, "signed SOAP is not available");
}
bool applies(const config::Settings&) { return false; }
Result<void> finish_request(Exchange&) { return {}; }
bool serves(const config::Settings&) { return false; }
Result<Response> serve(Exchange& exchange) { return challenge(exchange); }

}  // namespace pep::gate::signed_soap
