#include "config/access.h"
#include "config/directive.h"

namespace pep::config {
namespace {

Result<void> set_body_limit(Statement& statement) {
  PEP_ASSIGN(statement.block().edit(kBodyLimit), statement.take_size());
  return {};
}

constexpr Directive kPolicyDirectives[] = {
    {"PepBodyLimit", "SIZE", Scope::location, 1, Use::once, set_body_limit},
};

}  // namespace

std::span<const Directive> policy_directives() { return kPolicyDirectives; }

}  // namespace pep::config
