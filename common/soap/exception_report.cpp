#include "soap/exception_report.h"

#include "xml/writer.h"

namespace pep::soap {

std::string write_exception_report(const OwsException& exception) {
  xml::Writer out;
  out.open("ows:ExceptionReport").declare("ows", "http://www.opengis.net/ows/2.0");
  out.attribute("version", "1.0.0").attribute("xml:lang", "en");
  out.open("ows:Exception").attribute("exceptionCode", exception.code);
  out.attribute_unless_empty("locator", exception.locator);
  return out.element("ows:ExceptionText", exception.text).finish();
}

std::optional<OwsException> read_exception_report(xml::Element report) {
  const std::string_view ns = report.ns();
  if (report.local_name() != "ExceptionReport" || !ns.starts_with("http://www.opengis.net/ows")) {
    return std::nullopt;
  }
  const xml::Element first = report.child({ns, "Exception"});
  return OwsException{.code = std::string(first.trimmed_attribute("exceptionCode")),
                      .locator = std::string(first.trimmed_attribute("locator")),
                      .text = first.child({ns, "ExceptionText"}).trimmed_text()};
}

}  // namespace pep::soap
