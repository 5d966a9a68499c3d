#include "xacml/syntax/diagnostics.h"

#include "base/text.h"
#include "xacml/codes.h"

namespace pep::xacml {

std::string located(std::string_view file, long line, std::string_view message) {
  return fmt::format("{}:{}: {}", file, line, message);
}

Failure policy_error(std::string_view file, long line, std::string_view message) {
  return fail(code::bad_policy, "{}", located(file, line, message));
}

std::string unknown_name(std::string_view kind, std::string_view name,
                         std::span<const std::string_view> known) {
  const std::string shown = printable(name, 200);
  std::string message = fmt::format("unknown {} \"{}\"", kind, shown);
  if (!known.empty()) message += fmt::format("; did you mean \"{}\"?", nearest(shown, known));
  return message;
}

}  // namespace pep::xacml
