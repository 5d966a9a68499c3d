#include "gate/policy/enforcement.h"

namespace pep::gate::policy {

Result<void> prepare(Gate&, std::deque<Site>&) { return {}; }
bool applies(const config::Settings&) { return false; }
Result<void> enforce(Exchange&) { return {}; }
Result<std::vector<std::string>> request_values(Exchange&, std::string_view attribute) {
  return fail(code::bad_configuration, "{} is not available", attribute);
}
bool serves(const config::Settings&) { return false; }
Result<Response> serve(Exchange&) { return fail(code::not_found, "no decision point"); }

}  // namespace pep::gate::policy
