#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep {

/// RFC 1951, without a zlib or gzip frame, as the SAML Redirect binding wants it.
std::string deflate_raw(std::string_view bytes);

/// These stop with too_large as soon as the output would pass `limit` bytes.
Result<std::string> inflate_raw(std::string_view bytes, size_t limit);
/// Takes the HTTP content codings gzip and deflate.
Result<std::string> inflate_framed(std::string_view bytes, size_t limit);

}  // namespace pep
