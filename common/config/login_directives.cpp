#include "config/directive.h"
#include "config/login.h"

namespace pep::config {
namespace {

constexpr Directive kLoginDirectives[] = {
    {"PepSignRequests", "on|off", Scope::site, 1, Use::once, set_switch<kSignRequests>},
    {"PepIdpInitiated", "on|off", Scope::site, 1, Use::once, set_switch<kIdpInitiated>},
};

}  // namespace

std::span<const Directive> login_directives() { return kLoginDirectives; }

}  // namespace pep::config
