#pragma once

#include <string_view>

namespace pep {

enum class Level { debug, info, warning, error };

/// The host's error log.
class Log {
 public:
  virtual ~Log() = default;

  /// Writes one line, whatever characters `message` holds.
  void write(Level level, std::string_view message);

 private:
  virtual void write_line(Level level, std::string_view line) = 0;
};

}  // namespace pep
