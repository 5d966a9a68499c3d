#include "gate/request.h"

#include <algorithm>

#include "base/text.h"

namespace pep::gate {
namespace {

bool names_media_type(std::string_view value, std::string_view media_type) {
  return equals_ignoring_case(trim(take_until(value, ';')), media_type);
}

}  // namespace

std::string_view Request::header(std::string_view name) const {
  for (const HeaderView& candidate : headers) {
    if (equals_ignoring_case(candidate.name, name)) return candidate.value;
  }
  return {};
}

size_t Request::count_headers(std::string_view name) const {
  return static_cast<size_t>(std::count_if(headers.begin(), headers.end(), [&](const auto& header) {
    return equals_ignoring_case(header.name, name);
  }));
}

bool Request::accepts(std::string_view media_type) const {
  for (std::string_view rest = header("Accept"); !rest.empty();) {
    if (names_media_type(take_until(rest, ','), media_type)) return true;
  }
  return false;
}

bool Request::has_content_type(std::string_view media_type) const {
  return names_media_type(header("Content-Type"), media_type);
}

}  // namespace pep::gate
