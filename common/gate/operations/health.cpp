// /saml/health. Anybody may ask, so the answer has no names and no reasons: those are in the log.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "gate/federation/federation.h"
#include "gate/operations/state.h"
#include "gate/page.h"

namespace pep::gate::operations {
namespace {

std::string_view metadata_health(const Exchange& exchange) {
  using Source = federation::SourceStatus;
  const std::vector<Source> sources = federation::status(exchange.site, exchange.now);
  if (sources.empty()) return "none";
  if (std::ranges::none_of(sources, &Source::usable)) return "failing";
  const auto is_sound = [](const Source& source) { return source.usable && source.fresh; };
  return std::ranges::all_of(sources, is_sound) ? "ok" : "degraded";
}

}  // namespace

Result<Response> health(Exchange& exchange, const Address& /*address*/) {
  const bool has_store = state_of(exchange).stores.check_health(exchange).has_value();
  const std::string_view metadata = metadata_health(exchange);
  const std::string_view status = !has_store ? "failing" : metadata == "none" ? "ok" : metadata;
  return json_response(
      status == "failing" ? 503 : 200,
      {{"status", status}, {"store", has_store ? "ok" : "failing"}, {"metadata", metadata}});
}

}  // namespace pep::gate::operations
