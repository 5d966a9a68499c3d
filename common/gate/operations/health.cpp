// /saml/health. Anybody may ask, so the answer has no names and no reasons: those are in the log.

#include <nlohmann/json.hpp>

#include "gate/operations/state.h"
#include "gate/page.h"

namespace pep::gate::operations {

Result<Response> health(Exchange& exchange, const Address& /*address*/) {
  const bool is_well = state_of(exchange).stores.check_health(exchange).has_value();
  const std::string_view word = is_well ? "ok" : "failing";
  return json_response(is_well ? 200 : 503, {{"status", word}, {"store", word}});
}

}  // namespace pep::gate::operations
