#include "net/stall_guard.h"

namespace pep::net {

StallGuard::Call::Call(StallGuard& guard) : guard_(guard) {
  const std::lock_guard lock(guard_.mutex_);
  answers_before_ = guard_.answers_;
  is_allowed_ = !guard_.is_stalled_ || guard_.calls_ < kMaxCallsWhileStalled;
  if (is_allowed_) ++guard_.calls_;
}

StallGuard::Call::~Call() {
  if (!is_allowed_) return;
  const std::lock_guard lock(guard_.mutex_);
  --guard_.calls_;
  if (!has_timed_out_) {
    ++guard_.answers_;
    guard_.is_stalled_ = false;
  } else if (guard_.answers_ == answers_before_) {
    guard_.is_stalled_ = true;
  }
}

}  // namespace pep::net
