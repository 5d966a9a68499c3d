#pragma once

#include <functional>
#include <memory>

#include "base/time.h"

namespace pep {

/// Runs a job on a thread of its own, at once and then after every pause. The thread takes no
/// signals, since those belong to the server. Start it in a worker only: threads do not survive
/// fork().
class Periodic {
 public:
  Periodic(Duration pause, std::function<void()> job);
  /// Waits for a run that has begun.
  ~Periodic();

  /// Cuts the current pause short.
  void wake();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace pep
