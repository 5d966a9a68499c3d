#pragma once

#include <string_view>

namespace pep::xacml::ns {

inline constexpr std::string_view kPolicy2 = "urn:oasis:names:tc:xacml:2.0:policy:schema:os";
inline constexpr std::string_view kContext2 = "urn:oasis:names:tc:xacml:2.0:context:schema:os";
inline constexpr std::string_view kCore3 = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17";

}  // namespace pep::xacml::ns
