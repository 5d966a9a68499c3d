#pragma once

#include <string_view>

namespace pep::soap {

enum class Version { v11, v12 };

constexpr std::string_view envelope_namespace(Version version) {
  return version == Version::v11 ? "http://schemas.xmlsoap.org/soap/envelope/"
                                 : "http://www.w3.org/2003/05/soap-envelope";
}

/// The Content-Type of an envelope that we write.
constexpr std::string_view content_type(Version version) {
  return version == Version::v11 ? "text/xml; charset=utf-8"
                                 : "application/soap+xml; charset=utf-8";
}

}  // namespace pep::soap
