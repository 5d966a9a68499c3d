#pragma once

#include <string_view>

#include "xml/element.h"

namespace pep::saml {

inline constexpr std::string_view kAssertionNs = "urn:oasis:names:tc:SAML:2.0:assertion";
inline constexpr std::string_view kProtocolNs = "urn:oasis:names:tc:SAML:2.0:protocol";
inline constexpr std::string_view kMetadataNs = "urn:oasis:names:tc:SAML:2.0:metadata";
inline constexpr std::string_view kMetadataUiNs = "urn:oasis:names:tc:SAML:metadata:ui";

constexpr xml::Name assertion_name(std::string_view local) { return {kAssertionNs, local}; }
constexpr xml::Name protocol_name(std::string_view local) { return {kProtocolNs, local}; }
constexpr xml::Name metadata_name(std::string_view local) { return {kMetadataNs, local}; }

inline constexpr std::string_view kBearer = "urn:oasis:names:tc:SAML:2.0:cm:bearer";

inline constexpr std::string_view kPersistentFormat =
    "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent";
inline constexpr std::string_view kTransientFormat =
    "urn:oasis:names:tc:SAML:2.0:nameid-format:transient";
inline constexpr std::string_view kEntityFormat =
    "urn:oasis:names:tc:SAML:2.0:nameid-format:entity";
inline constexpr std::string_view kEmailFormat =
    "urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress";
inline constexpr std::string_view kUnspecifiedFormat =
    "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified";

}  // namespace pep::saml
