#pragma once

#include <array>
#include <string>
#include <string_view>

#include "store/store.h"

namespace pep::sts {

/// Slows the guessing of one user's password, for all workers, by refusing attempts for a while.
/// It counts per name and address, with long waits, and per name alone, with short ones, so that a
/// stranger cannot lock a user out for long. Whether the user exists plays no part.
class FailureThrottle {
 public:
  /// `secret` hides the names in the store.
  FailureThrottle(store::Store& store, std::string_view secret, std::string_view user,
                  std::string_view address);

  /// How long the caller must still wait. With zero it may make its attempt, and once attempts are
  /// being slowed the next wait then begins at once, so that parallel ones gain nothing.
  Result<Duration> take_turn(Time now);
  /// After the attempt: not zero if parallel ones have used up the allowance since take_turn(). Its
  /// outcome must then be kept from the caller, or a burst would get as many guesses as threads.
  Result<Duration> wait_begun_meanwhile() const;
  Result<void> record_failure(Time now) const;
  Result<void> record_success() const;

 private:
  store::Store& store_;
  /// For the name and address, then for the name.
  std::array<std::string, 2> keys_;
  std::array<bool, 2> was_slowed_{};
};

}  // namespace pep::sts
