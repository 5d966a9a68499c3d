// /saml/health. Anybody may ask, so the answer has no names and no reasons: those are in the log.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "gate/federation/federation.h"
#include "gate/operations/state.h"
#include "gate/page.h"

namespace pep::gate::operations {
namespace {

enum class Condition { ok, degraded, failing };

std::string_view word_for(Condition condition) {
  if (condition == Condition::ok) return "ok";
  return condition == Condition::degraded ? "degraded" : "failing";
}

Condition metadata_condition(const std::vector<federation::SourceStatus>& sources) {
  const auto is_usable = [](const auto& source) { return source.usable; };
  const auto is_well = [](const auto& source) { return source.usable && source.fresh; };
  if (std::all_of(sources.begin(), sources.end(), is_well)) return Condition::ok;
  return std::any_of(sources.begin(), sources.end(), is_usable) ? Condition::degraded
                                                                : Condition::failing;
}

}  // namespace

Result<Response> health(Exchange& exchange, const Address& /*address*/) {
  const Condition store =
      state_of(exchange).stores.check_health(exchange) ? Condition::ok : Condition::failing;
  const auto sources = federation::status(exchange.site, exchange.now);
  const Condition metadata = metadata_condition(sources);
  const Condition whole = std::max(store, metadata);
  return json_response(whole == Condition::failing ? 503 : 200,
                       {{"status", word_for(whole)},
                        {"store", word_for(store)},
                        {"metadata", sources.empty() ? "none" : word_for(metadata)}});
}

}  // namespace pep::gate::operations
