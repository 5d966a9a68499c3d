#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "config/attribute.h"
#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate {

using Values = std::vector<std::string_view>;

/// The values of all SAML attributes that have one of `names`. A value that comes under two of the
/// names counts once.
Values subject_values(const Identity& identity, std::span<const std::string> names);

/// Of any attribute but those of the request. Empty for an anonymous pass.
Values identity_values(const Pass& pass, const config::Attribute& attribute);

/// Of any attribute. The views last as long as `exchange.pass` and `storage`.
Result<Values> values_of(Exchange& exchange, const config::Attribute& attribute,
                         std::vector<std::string>& storage);

}  // namespace pep::gate
