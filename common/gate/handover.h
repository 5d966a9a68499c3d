#pragma once

// How the application learns who is calling.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/url.h"
#include "config/headers.h"
#include "gate/identity.h"

namespace pep::gate {

class Exchange;

/// Linux refuses to start a program with a longer string than 128 KiB in its environment.
inline constexpr size_t kMaxVariable = size_t{120} << 10;

/// Adds the headers of PepHeader and PepBasicAuth to the pass.
Result<void> add_identity_headers(Exchange& exchange);

/// Values joined by `;`, with `\;` for one inside a value. A backslash is doubled only where it
/// would else read as that escape, so DOMAIN\user stays as it is. What a header cannot carry, a
/// line break for one, is percent-encoded.
std::string header_text(std::span<const std::string_view> values,
                        config::HeaderRule::Encoding encoding = config::HeaderRule::Encoding::utf8);

/// The same, of the values that the rule lets through.
std::string header_text(const config::HeaderRule& rule, std::vector<std::string_view> values);

/// The variable of that name, in any case. Empty if there is none.
std::string variable_of(const Identity& identity, std::string_view name);

}  // namespace pep::gate
