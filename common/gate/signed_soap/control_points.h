#pragma once

// What the policy learns at the four control points of TAS3.

#include <string>

#include "gate/exchange.h"
#include "soap/envelope.h"

namespace pep::gate::signed_soap {

/// For the decision that the pipeline is about to make. `message_id` may be empty.
void enter_control_point(Exchange& exchange, std::string_view control_point,
                         std::string_view message_id);

/// A request as a location's policy saw it. By the time of its answer, the server may have moved on
/// to another path and location.
class JudgedRequest {
 public:
  explicit JudgedRequest(const Exchange& exchange);

  /// Asks that policy again about the same request, whose plain envelope is `body`, now with the
  /// facts of `exchange` and `env.answer`. See Exchange::sticky_obligations.
  Result<void> decide_on_answer(Exchange& exchange, std::string_view body,
                                const soap::Envelope& answer,
                                std::vector<std::string>* obligations = nullptr) const;

 private:
  config::Settings location_;
  std::string path_;
  std::string query_;
  std::vector<Field> headers_;
};

}  // namespace pep::gate::signed_soap
