#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/url.h"

namespace pep::gate::policy {

/// The parameters of a request to an application of which we know nothing: PHP, a servlet, Rails.
class FormFields {
 public:
  /// A query, or a body of type application/x-www-form-urlencoded.
  Result<void> add_encoded(std::string_view text);
  Result<void> add_multipart(std::string_view content_type, std::string_view body);

  /// Fails with ambiguous_request if some application would find another value under that name.
  Result<std::optional<std::string_view>> value_of(std::string_view name) const;

 private:
  std::vector<Field> fields_;
  /// As read by those who take `;` for `&`.
  std::vector<Field> split_fields_;
  std::vector<std::string> files_;
};

}  // namespace pep::gate::policy
