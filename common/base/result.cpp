#include "base/result.h"

#include "base/text.h"

namespace pep {
namespace {

// A reason quotes its input. The cure after it must still fit one line of a server's log.
constexpr size_t kMaxReason = 1200;

}  // namespace

std::string Error::explain() const {
  const std::string_view cure = code->cure;
  const std::string line = printable(reason, kMaxReason);
  return cure.empty() ? line : fmt::format("{}; {}", line, cure);
}

Failure fail_with(Code code, fmt::string_view format, fmt::format_args arguments) {
  return Failure(Error{code, fmt::vformat(format, arguments)});
}

Failure within(std::string_view context, const Error& error) {
  return fail(error.code, "{}: {}", context, error.reason);
}

Failure conceal(Code code, const Error& error) {
  const Code hidden = error.code;
  return fail(code, "{}: {}{}{}", hidden->name, error.reason, hidden->cure.empty() ? "" : "; ",
              hidden->cure);
}

}  // namespace pep
