#include "base/periodic.h"

#include <condition_variable>
#include <csignal>
#include <cstdio>
#include <mutex>
#include <thread>
#include <utility>

namespace pep {
namespace {

// A new thread inherits the signal mask of the thread that starts it.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    for (const int fault : {SIGSEGV, SIGBUS, SIGILL, SIGFPE}) sigdelset(&all, fault);
    pthread_sigmask(SIG_SETMASK, &all, &before_);
  }
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

void run_contained(const std::function<void()>& job) {
  try {
    job();
  } catch (const std::exception& error) {
    // Both servers send standard error to their error log.
    std::fprintf(stderr, "saml-pep: a background job failed: %s\n", error.what());
  }
}

}  // namespace

struct Periodic::State {
  std::mutex mutex;
  std::condition_variable changed;
  bool woken = false;
  bool stopping = false;
  std::thread thread;

  bool pause_for(Duration pause) {
    std::unique_lock lock(mutex);
    changed.wait_for(lock, pause, [this] { return woken || stopping; });
    woken = false;
    return !stopping;
  }

  void raise(bool& flag) {
    const std::lock_guard lock(mutex);
    flag = true;
    changed.notify_one();
  }
};

Periodic::Periodic(Duration pause, std::function<void()> job) : state_(std::make_unique<State>()) {
  const SignalsBlocked blocked;
  state_->thread = std::thread([state = state_.get(), pause, job = std::move(job)] {
    do {
      run_contained(job);
    } while (state->pause_for(pause));
  });
}

Periodic::~Periodic() {
  state_->raise(state_->stopping);
  state_->thread.join();
}

void Periodic::wake() { state_->raise(state_->woken); }

}  // namespace pep
