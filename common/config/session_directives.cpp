#include "config/directive.h"
#include "config/session.h"

namespace pep::config {
namespace {

Result<void> set_form_replay(Statement& statement) {
  size_t& limit = statement.block().edit(kFormReplay);
  limit = 0;
  if (statement.take_flag("off")) return {};
  PEP_ASSIGN(limit, statement.take_size());
  return {};
}

constexpr Directive kSessionDirectives[] = {
    {"PepSessionIdle", "TIME", Scope::site, 1, Use::once, set_duration<kSessionIdle>},
    {"PepSessionLifetime", "TIME", Scope::site, 1, Use::once, set_duration<kSessionLifetime>},
    {"PepFormReplay", "SIZE|off", Scope::site, 1, Use::once, set_form_replay},
};

}  // namespace

std::span<const Directive> session_directives() { return kSessionDirectives; }

}  // namespace pep::config
