#include "ogc/operation.h"

#include <algorithm>
#include <array>

#include "base/text.h"
#include "ogc/codes.h"

namespace pep::ogc {
namespace {

struct KnownOperation {
  Service service;
  std::string_view name;
  Reach reach;
  std::string_view old_name;
};

constexpr auto kOperations = std::to_array<KnownOperation>({
    {Service::wms, "GetCapabilities", Reach::metadata, "capabilities"},
    {Service::wms, "GetMap", Reach::selection, "map"},
    {Service::wms, "GetFeatureInfo", Reach::selection, "feature_info"},
    {Service::wms, "GetLegendGraphic", Reach::metadata},
    {Service::wms, "DescribeLayer", Reach::metadata},
    {Service::wms, "GetStyles", Reach::metadata},
    {Service::wms, "PutStyles", Reach::anywhere},
    {Service::wmts, "GetCapabilities", Reach::metadata, "capabilities"},
    {Service::wmts, "GetTile", Reach::selection},
    {Service::wmts, "GetFeatureInfo", Reach::selection},
    {Service::wmts, "GetLegendGraphic", Reach::metadata},
    {Service::wfs, "GetCapabilities", Reach::metadata, "capabilities"},
    {Service::wfs, "DescribeFeatureType", Reach::metadata},
    {Service::wfs, "GetFeature", Reach::selection},
    {Service::wfs, "GetPropertyValue", Reach::selection},
    {Service::wfs, "GetFeatureWithLock", Reach::selection},
    {Service::wfs, "LockFeature", Reach::anywhere},
    {Service::wfs, "GetGmlObject", Reach::anywhere},
    {Service::wfs, "Transaction", Reach::anywhere},
    {Service::wfs, "ListStoredQueries", Reach::metadata},
    {Service::wfs, "DescribeStoredQueries", Reach::metadata},
    {Service::wfs, "CreateStoredQuery", Reach::anywhere},
    {Service::wfs, "DropStoredQuery", Reach::anywhere},
    {Service::wcs, "GetCapabilities", Reach::metadata, "capabilities"},
    {Service::wcs, "DescribeCoverage", Reach::metadata},
    {Service::wcs, "GetCoverage", Reach::selection},
    {Service::csw, "GetCapabilities", Reach::metadata, "capabilities"},
    {Service::csw, "DescribeRecord", Reach::metadata},
    {Service::csw, "GetDomain", Reach::metadata},
    {Service::csw, "GetRecords", Reach::selection},
    {Service::csw, "GetRecordById", Reach::anywhere},
    {Service::csw, "Harvest", Reach::anywhere},
    {Service::csw, "Transaction", Reach::anywhere},
});

/// In the order of Service.
constexpr std::array<std::string_view, 6> kServiceNames{"", "WMS", "WMTS", "WFS", "WCS", "CSW"};

Result<void> check_word(std::string_view what, std::string_view word) {
  const auto fits = [](char c) { return is_alnum(c) || c == '_' || c == '-'; };
  if (std::ranges::all_of(word, fits)) return {};
  return fail(code::bad_ogc_request, "\"{}\" is not the name of {}", printable(word, 60), what);
}

std::string in_capitals(std::string_view word) {
  std::string capitals;
  for (const char c : word) capitals += c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c;
  return capitals;
}

std::vector<KnownOperation> operations_called(std::string_view name) {
  std::vector<KnownOperation> found;
  std::ranges::copy_if(kOperations, std::back_inserter(found), [&](const KnownOperation& known) {
    return equals_ignoring_case(name, known.name) || equals_ignoring_case(name, known.old_name);
  });
  return found;
}

Operation operation_of(const KnownOperation& known, Service service) {
  return {service, std::string(kServiceNames.at(static_cast<size_t>(service))),
          std::string(known.name), true, known.reach};
}

}  // namespace

Result<Operation> identify(std::string_view service, std::string_view request, Service likely) {
  if (request.empty()) return fail(code::bad_ogc_request, "the parameter REQUEST is missing");
  PEP_CHECK(check_word("a service", service));
  PEP_CHECK(check_word("an operation", request));
  const auto candidates = operations_called(request);
  const auto of_service = [&](Service wanted) {
    return std::ranges::find(candidates, wanted, &KnownOperation::service);
  };

  if (service.empty() && !candidates.empty()) {
    const auto found = candidates.size() == 1 ? candidates.begin() : of_service(likely);
    if (found != candidates.end()) return operation_of(*found, found->service);
    return operation_of(candidates.front(), Service::unknown);
  }

  Operation operation{.service_name = in_capitals(service), .name = std::string(request)};
  operation.service = static_cast<Service>(
      std::ranges::find(kServiceNames, operation.service_name) - kServiceNames.begin());
  if (candidates.empty()) return operation;
  if (const auto found = of_service(operation.service); found != candidates.end()) {
    return operation_of(*found, operation.service);
  }
  if (operation.service == Service::other && candidates.front().name == "GetCapabilities") {
    return Operation{Service::other, operation.service_name, "GetCapabilities", true,
                     Reach::metadata};
  }
  // A server that goes by its path, not by SERVICE, would carry the operation out.
  return fail(code::ambiguous_request, "{} is no operation of {}", candidates.front().name,
              operation.service_name);
}

}  // namespace pep::ogc
