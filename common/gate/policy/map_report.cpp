#include "gate/policy/map_report.h"

#include "gate/token/service_report.h"
#include "xml/writer.h"

namespace pep::gate::policy {
namespace {

using ogc::Service;

struct ReportForm {
  Service service;
  /// The beginning of the request's version.
  std::string_view asked;
  std::string_view ns;
  std::string_view version;
};

constexpr std::string_view kOgcReportNs = "http://www.opengis.net/ogc";
constexpr std::string_view kOws10Ns = "http://www.opengis.net/ows";
constexpr std::string_view kOws11Ns = "http://www.opengis.net/ows/1.1";

// The first that fits counts. All others have that of OWS Common 2.0.
constexpr ReportForm kReportForms[] = {
    {Service::wms, "1.0", "", "1.1.1"},           {Service::wms, "1.1", "", "1.1.1"},
    {Service::wms, "", kOgcReportNs, "1.3.0"},    {Service::wmts, "", kOws11Ns, "1.0.0"},
    {Service::wfs, "1.0", kOgcReportNs, "1.2.0"}, {Service::wfs, "1.1", kOws10Ns, "1.1.0"},
    {Service::wfs, "", kOws11Ns, "2.0.0"},        {Service::wcs, "1.0", kOgcReportNs, "1.2.0"},
    {Service::wcs, "1.1", kOws11Ns, "1.1.0"},     {Service::csw, "2.", kOws10Ns, "1.2.0"},
};

Response map_report(const ReportForm& form, const Refusal& refusal) {
  const int status = refusal.code->status;
  const std::string_view name = status == 403 ? "AuthorisationFailed" : "NoApplicableCode";
  const bool is_ows = form.ns.starts_with(kOws10Ns);
  xml::Writer out;
  out.declaration().open(is_ows ? "ExceptionReport" : "ServiceExceptionReport");
  out.attribute_unless_empty("xmlns", form.ns).attribute("version", form.version);
  if (is_ows) {
    out.open("Exception").attribute("exceptionCode", name).open("ExceptionText");
  } else {
    out.open("ServiceException").attribute("code", name);
  }
  Response response{status, form.ns.empty() ? "application/vnd.ogc.se_xml" : "text/xml",
                    out.text(refusal.message).finish()};
  token::add_refusal_headers(response, refusal);
  return response;
}

}  // namespace

void report_as_map_service(Exchange& exchange, const ogc::Request& request) {
  for (const ReportForm& form : kReportForms) {
    if (request.is(form.service) && request.version().starts_with(form.asked)) {
      exchange.reporter = [&form](const Refusal& refusal) { return map_report(form, refusal); };
      return;
    }
  }
  token::report_as_service(exchange);
}

}  // namespace pep::gate::policy
