#pragma once

#include <gtest/gtest.h>

#include <stdexcept>

#include "base/result.h"

namespace pep::test {

/// The value of a Result. An error ends the test with its reason.
template <typename T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().explain());
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}

/// For EXPECT_TRUE: the result is the error `code`, and its reason mentions `mention`.
template <typename T>
::testing::AssertionResult refused(const Result<T>& result, Code code,
                                   std::string_view mention = "") {
  if (result) return ::testing::AssertionFailure() << "it succeeded";
  const std::string reason = result.error().explain();
  if (result.error().code == code && reason.find(mention) != std::string::npos) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure() << result.error().code->name << ": " << reason;
}

}  // namespace pep::test
