#pragma once

#include <string>
#include <string_view>

namespace pep::sts {

/// Describes the token service at `url`, with its WS-Policy. It imports nothing, so a client needs
/// no other server to read it.
std::string write_wsdl(std::string_view url);

}  // namespace pep::sts
