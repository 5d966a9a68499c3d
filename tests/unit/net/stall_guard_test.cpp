#include "net/stall_guard.h"

#include <gtest/gtest.h>

#include <optional>

namespace pep::net {

TEST(StallGuard, LetsFewCallsWaitAfterATimeOutUntilOneIsAnswered) {
  StallGuard guard;
  StallGuard::Call(guard).time_out();
  std::optional<StallGuard::Call> first(guard);
  const StallGuard::Call second(guard);
  EXPECT_TRUE(first->is_allowed() && second.is_allowed());
  EXPECT_FALSE(StallGuard::Call(guard).is_allowed());
  first.reset();
  const StallGuard::Call third(guard);
  EXPECT_TRUE(StallGuard::Call(guard).is_allowed());
}

TEST(StallGuard, OneSlowCallAmongAnsweredOnesIsNoStall) {
  StallGuard guard;
  {
    StallGuard::Call slow(guard);
    EXPECT_TRUE(StallGuard::Call(guard).is_allowed());
    slow.time_out();
  }
  const StallGuard::Call first(guard);
  const StallGuard::Call second(guard);
  EXPECT_TRUE(StallGuard::Call(guard).is_allowed());
}

}  // namespace pep::net
