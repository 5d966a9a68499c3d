#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace pep::gate::policy {

struct FormPart {
  std::string name;
  std::string_view content;
  bool is_file = false;
};

/// Reads multipart/form-data (RFC 7578) in the form that browsers and usual libraries write.
/// Applications differ widely on anything else, so that fails with ambiguous_request.
Result<std::vector<FormPart>> read_form_data(std::string_view content_type, std::string_view body);

/// Refuses a charset in which a name might not be written as in ASCII. An empty one is fine.
Result<void> check_form_charset(std::string_view charset);

}  // namespace pep::gate::policy
