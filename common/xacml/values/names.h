#pragma once

// Each function checks one kind of name and gives the form in which it is compared.

#include <optional>
#include <string>
#include <string_view>

namespace pep::xacml {

/// Unicode's simple lower case. Bytes that are not UTF-8 stay.
std::string lower_case(std::string_view text);

/// The local part as it is, the domain in lower case.
std::optional<std::string> normal_mail_address(std::string_view text);

/// The relative names of RFC 2253, joined by commas, which occur nowhere else in the result.
std::optional<std::string> normal_x500_name(std::string_view text);

inline constexpr size_t kAddressSize = 16;

/// Begins with the bytes of the address, IPv4 mapped into IPv6; mask and ports follow. An IPv6
/// address without them needs no brackets.
std::optional<std::string> normal_ip_address(std::string_view text);
std::string format_ip_address(std::string_view bytes);

std::optional<std::string> normal_dns_name(std::string_view text);

}  // namespace pep::xacml
