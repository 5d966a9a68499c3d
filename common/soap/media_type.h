#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/result.h"
#include "soap/version.h"

namespace pep::soap {

/// A Content-Type (RFC 9110 section 8.3.1).
class MediaType {
 public:
  /// A parameter given twice is refused: the application might take the other one.
  static Result<MediaType> parse(std::string_view content_type);

  /// In lower case: "text/xml".
  const std::string& type() const { return type_; }
  /// `name` is in lower case. Empty if absent.
  std::string_view parameter(std::string_view name) const;

  bool is_xml() const;
  bool is_multipart_related() const { return type_ == "multipart/related"; }
  /// Whether a SOAP envelope may travel as this type.
  bool may_hold_envelope() const { return is_xml() || is_multipart_related(); }

  /// The version that the type names. text/xml names none, since plain XML uses it too.
  std::optional<Version> soap_version() const;

 private:
  std::string type_;
  std::vector<std::pair<std::string, std::string>> parameters_;
};

}  // namespace pep::soap
