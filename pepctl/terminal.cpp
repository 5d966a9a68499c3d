#include "terminal.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>

#include "base/periodic.h"
#include "base/text.h"

namespace pep::ctl {

std::string coloured(Colour colour, std::string_view text) {
  const char* refusal = std::getenv("NO_COLOR");
  if (isatty(STDOUT_FILENO) == 0 || (refusal != nullptr && *refusal != '\0')) {
    return std::string(text);
  }
  return fmt::format("\x1b[{}m{}\x1b[0m", static_cast<int>(colour), text);
}

Progress::Progress(std::string doing) {
  if (isatty(STDERR_FILENO) == 0) return;
  ticker_ = std::make_unique<Periodic>(std::chrono::seconds(1), [this, text = std::move(doing)] {
    if (ticks_ > 0) fmt::print(stderr, "\r{}: {} s", printable(text, 70), ticks_);
    ++ticks_;
  });
}

Progress::~Progress() {
  ticker_.reset();
  if (ticks_ > 1) std::fputs("\r\x1b[K", stderr);
}

}  // namespace pep::ctl
