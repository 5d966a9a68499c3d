#pragma once

#include <string_view>

#include "xml/element.h"

namespace pep::wss {

inline constexpr std::string_view kSecurityNs =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";
inline constexpr std::string_view kUtilityNs =
    "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
inline constexpr std::string_view kAddressingNs = "http://www.w3.org/2005/08/addressing";
inline constexpr std::string_view kSaml11Ns = "urn:oasis:names:tc:SAML:1.0:assertion";

constexpr xml::Name security_name(std::string_view local) { return {kSecurityNs, local}; }
constexpr xml::Name utility_name(std::string_view local) { return {kUtilityNs, local}; }
constexpr xml::Name saml11_name(std::string_view local) { return {kSaml11Ns, local}; }

inline constexpr std::string_view kSaml11Bearer = "urn:oasis:names:tc:SAML:1.0:cm:bearer";
inline constexpr std::string_view kSaml11HolderOfKey =
    "urn:oasis:names:tc:SAML:1.0:cm:holder-of-key";
inline constexpr std::string_view kHolderOfKey = "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key";

/// As an AttributeNamespace of SAML 1.1, it says that the AttributeName is the whole name.
inline constexpr std::string_view kPlainAttributeNames =
    "urn:oasis:names:tc:SAML:2.0:attrname-format:unspecified";

enum class SamlVersion { v11, v20 };

/// The identifier from the SAML Token Profile 1.1.
constexpr std::string_view token_type(SamlVersion version) {
  return version == SamlVersion::v11
             ? "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV1.1"
             : "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#SAMLV2.0";
}

}  // namespace pep::wss
