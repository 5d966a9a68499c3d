#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/result.h"
#include "ogc/codes.h"
#include "ogc/operation.h"
#include "ogc/parameters.h"
#include "ogc/tile_template.h"
#include "xml/element.h"

namespace pep::ogc {

/// The parts of an HTTP request that a map server reads.
struct Input {
  /// Decoded and normalised.
  std::string_view path;
  std::string_view query;
  /// At most one of these two: a form body, or the root or SOAP payload of an XML body.
  std::string_view form;
  xml::Element xml;
};

/// A request to a WMS, WMTS, WFS, WCS or CSW. layers.h, area.h and period.h tell what it asks for.
struct Request {
  Operation operation;
  /// Whatever the encoding, SERVICE, REQUEST and VERSION are here if the request gives them, and so
  /// are the parts of an XML request that have a key-value form.
  Parameters parameters;
  /// Null unless the request came as XML.
  xml::Element xml;

  std::string_view version() const { return parameters["version"]; }
  bool is(Service service) const { return operation.service == service; }
};

/// Refuses what two servers might read differently, and what is not an OGC request.
Result<Request> read_request(const Input& input, std::span<const TileTemplate> templates = {});

}  // namespace pep::ogc
