#include "gate/operations/operations.h"

#include <nlohmann/json.hpp>

#include "gate/gate.h"
#include "gate/page.h"
#include "store/embedded_store.h"

namespace pep::gate::operations {

Result<void> prepare(Gate& gate, std::deque<Site>& sites) {
  const auto has_address = [](const Site& site) { return !site.addresses.empty(); };
  if (std::none_of(sites.begin(), sites.end(), has_address)) return {};
  PEP_ASSIGN(const StateDir* dir, gate.state_dir());
  gate.on_worker_start([&gate, &sites, dir] {
    const std::shared_ptr<store::Store> shared =
        store::open_embedded_store(dir->path(), gate.host().clock, gate.host().log);
    for (Site& site : sites) site.store = shared;
  });
  return {};
}

void observe(Exchange&, const Event&) {}
void count_cache(const Exchange&, Cache, bool) {}
void measure(Exchange&, const Verdict&, std::chrono::steady_clock::time_point) {}

Result<Response> health(Exchange& exchange, const Address& /*address*/) {
  const bool well = exchange.look_up("health:").has_value();
  return json_response(well ? 200 : 503, {{"status", well ? "ok" : "failing"}});
}

bool serves(const config::Settings&) { return false; }
Result<Response> serve(Exchange&) { return fail(code::not_found, "no metrics"); }

}  // namespace pep::gate::operations
