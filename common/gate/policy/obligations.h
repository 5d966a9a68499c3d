#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gate/exchange.h"
#include "xacml/decision.h"

namespace pep::gate::policy {

/// What the obligations of one or more Permits come to. Nothing is done until all are understood.
class Duties {
 public:
  /// Fails with unmet_obligation for one that is unknown, cannot be met here, or contradicts an
  /// earlier decision. `settable` are the headers that are kept from clients.
  Result<void> add(const Exchange& exchange, const xacml::Decision& decision,
                   std::span<const std::string> settable);

  void carry_out(Exchange& exchange);

 private:
  Result<void> add_route(const Exchange& exchange, const xacml::Obligation& obligation);
  Result<void> add_sticky(const xacml::Obligation& obligation);
  Result<void> add_header(Field header);

  std::vector<Field> headers_;
  const config::Backend* route_ = nullptr;
  std::vector<std::string> sticky_;
};

bool is_known_obligation(std::string_view id);

/// The first reason, from an obligation or from advice; empty if there is none.
std::string reason_in(const xacml::Decision& decision);

}  // namespace pep::gate::policy
