#pragma once

// A provider as it is stored in an index.

#include <optional>
#include <string>
#include <string_view>

#include "base/record.h"
#include "saml/identity_provider.h"

namespace pep::saml {

std::string encode_provider(const IdentityProvider& provider);
Result<IdentityProvider> decode_provider(std::string_view bytes);

void write_optional_time(RecordWriter& record, std::optional<Time> time);
std::optional<Time> take_optional_time(RecordReader& record);

}  // namespace pep::saml
