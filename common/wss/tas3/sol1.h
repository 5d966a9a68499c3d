#pragma once

// The Simple Obligations Language: TAS3 D2.4 sections 2.11.1 and 2.11.2.

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "base/url.h"

namespace pep::wss {

inline constexpr size_t kMaxSolBytes = size_t{16} << 10;

/// What a requester promises about the data that it gets. A promise that we cannot read is none.
class Pledge {
 public:
  /// A retention period counts from `now`.
  Pledge(std::string_view expression, Time now);

  /// Fails with pledge_too_weak, and names the first obligation that is not met or not understood.
  Result<void> meets(std::string_view requirement) const;

 private:
  std::vector<Field> terms_;
  Time now_;
};

/// Fails with bad_usage_directive if the expression states a version other than 1.
Result<void> check_sol_version(std::string_view expression);

/// One expression with the version and each term of `expressions` once. Empty if they all are.
std::string join_sol(std::span<const std::string> expressions);

}  // namespace pep::wss
