#pragma once

#include <fmt/core.h>

#include <optional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>
#include <utility>

#include "base/code.h"

namespace pep {

struct Error {
  Code code;
  /// For the administrator only. It may quote hostile input.
  std::string reason;

  /// The reason and the cure, as one line without control characters.
  std::string explain() const;
};

template <typename T>
class [[nodiscard]] Result : public tl::expected<T, Error> {
 public:
  using tl::expected<T, Error>::expected;
};

using Failure = tl::unexpected<Error>;

Failure fail_with(Code code, fmt::string_view format, fmt::format_args arguments);

template <typename... Args>
Failure fail(Code code, fmt::format_string<Args...> format, Args&&... arguments) {
  return fail_with(code, format, fmt::make_format_args(arguments...));
}

/// The same error, with "`context`: " before its reason.
Failure within(std::string_view context, const Error& error);

/// Hides which check failed behind `code`. The true code and cure move into the reason.
Failure conceal(Code code, const Error& error);

}  // namespace pep

#define PEP_JOIN_EXPANDED(a, b) a##b
#define PEP_JOIN(a, b) PEP_JOIN_EXPANDED(a, b)

/// Returns the error of a Result from the calling function.
#define PEP_CHECK(...)                                       \
  do {                                                       \
    if (auto pep_checked = (__VA_ARGS__); !pep_checked) {    \
      return ::pep::Failure(std::move(pep_checked.error())); \
    }                                                        \
  } while (false)

/// `PEP_ASSIGN(auto x, f())` takes the value of a Result, or returns its error.
#define PEP_ASSIGN(target, ...) \
  PEP_ASSIGN_VIA(PEP_JOIN(pep_result_, __COUNTER__), target, __VA_ARGS__)
#define PEP_ASSIGN_VIA(result, target, ...)                      \
  auto result = (__VA_ARGS__);                                   \
  if (!result) return ::pep::Failure(std::move(result.error())); \
  target = std::move(*result)
