#pragma once

#include <optional>
#include <string>

#include "xml/element.h"

namespace pep::soap {

/// An error as OGC Web Services Common 2.0 reports it, in section 8.
struct OwsException {
  std::string code;
  /// Left out if empty.
  std::string locator;
  std::string text;
};

/// The ExceptionReport element: a document by itself, or the detail of a Fault.
std::string write_exception_report(const OwsException& exception);

/// The first exception, if `report` is an ExceptionReport of any OWS version.
std::optional<OwsException> read_exception_report(xml::Element report);

}  // namespace pep::soap
