#pragma once

#include <atomic>
#include <mutex>
#include <string>

#include "base/log.h"
#include "base/time.h"

namespace pep::test {

/// Stands still at the time of its creation until it is moved.
class ManualClock : public Clock {
 public:
  Time now() const override { return now_; }
  void set(Time time) { now_ = time; }
  void advance(Duration by) { set(now() + by); }

 private:
  std::atomic<Time> now_ = system_clock().now();
};

class RecordingLog : public Log {
 public:
  std::string text() const {
    const std::lock_guard lock(mutex_);
    return text_;
  }
  bool mentions(std::string_view part) const { return text().find(part) != std::string::npos; }

 private:
  void write_line(Level /*level*/, std::string_view line) override {
    const std::lock_guard lock(mutex_);
    text_.append(line).append("\n");
  }

  mutable std::mutex mutex_;
  std::string text_;
};

}  // namespace pep::test
