#pragma once

#include <cstddef>
#include <cstdint>
#include <mutex>

namespace pep::net {

/// Keeps a peer that has stopped answering from holding all threads of a process. Once a call has
/// timed out, and no other was answered meanwhile, only a few may wait for that peer at a time. The
/// first answer ends that.
class StallGuard {
 public:
  static constexpr size_t kMaxCallsWhileStalled = 2;

  /// One call, which counts as answered unless time_out() is called.
  class Call {
   public:
    explicit Call(StallGuard& guard);
    ~Call();
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

    /// If not, fail at once.
    bool is_allowed() const { return is_allowed_; }
    void time_out() { has_timed_out_ = true; }

   private:
    StallGuard& guard_;
    uint64_t answers_before_ = 0;
    bool is_allowed_ = false;
    bool has_timed_out_ = false;
  };

 private:
  std::mutex mutex_;
  size_t calls_ = 0;
  uint64_t answers_ = 0;
  bool is_stalled_ = false;
};

}  // namespace pep::net
