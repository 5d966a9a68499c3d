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
  /// A shadow refusal is what a shadow policy would have refused; the request goes on.
  enum class Kind { login, logout, token_issued, refusal, shadow_refusal, permit };

  Kind kind;
  /// For either kind of refusal.
  const Error* error = nullptr;
  std::string_view reference = {};
  /// For a token, whom it is for; for a logout, who began it.
  std::string_view detail = {};
  /// What decided, if that is not the exchange's rule.
  std::string_view rule = {};
};

/// Call it only once nothing more can interrupt the exchange, or the event would come twice. A
/// shadow refusal may be reported at any time: it is held back until the call ends in a verdict.
void observe(Exchange& exchange, const Event& event);

/// `token` is for verified tokens, `onward_token` for those that we issue to an application.
enum class Cache { session, token, onward_token };
/// For the metrics; it costs one addition. Count a miss after allow_waiting(), so that it counts
/// once.
void count_cache(const Exchange& exchange, Cache cache, bool hit);

/// After every call of the gate, also one that ends in a need.
void measure(Exchange& exchange, const Verdict& verdict,
             std::chrono::steady_clock::time_point started);

Result<Response> health(Exchange& exchange, const Address& address);

/// The location shows the metrics.
bool serves(const config::Settings& location);
Result<Response> serve(Exchange& exchange);

}  // namespace pep::gate::operations
