#pragma once

// What the pipeline calls to run a site: its store, and the ways to watch it.

#include <chrono>
#include <deque>

#include "gate/exchange.h"

namespace pep::gate::operations {

/// Sees to it that each site with an address has its store once a worker starts.
Result<void> prepare(Gate& gate, std::deque<Site>& sites);

/// Who and what are in the exchange: its pass, request and rule.
struct Event {
  enum class Kind { login, logout, token_issued, refusal, permit };

  Kind kind;
  /// For a refusal.
  const Error* error = nullptr;
  std::string_view reference = {};
  /// For a token, whom it is for; for a logout, who began it.
  std::string_view detail = {};
};

/// Call it only once nothing more can interrupt the exchange, or the event would come twice.
void observe(Exchange& exchange, const Event& event);
/// After every call of the gate, also one that ends in a need.
void measure(Exchange& exchange, const Verdict& verdict,
             std::chrono::steady_clock::time_point started);

Result<Response> health(Exchange& exchange, const Address& address);

/// The location shows the metrics.
bool serves(const config::Settings& location);
Result<Response> serve(Exchange& exchange);

}  // namespace pep::gate::operations
