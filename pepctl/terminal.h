#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

namespace pep {
class Periodic;
}

namespace pep::ctl {

enum class Colour { red = 31, green = 32, yellow = 33 };

/// `text` for standard output: coloured only on a terminal, and never under NO_COLOR.
std::string coloured(Colour colour, std::string_view text);

/// While it lives, a terminal shows what takes so long, from the first second on.
class Progress {
 public:
  explicit Progress(std::string doing);
  ~Progress();

 private:
  int ticks_ = 0;
  std::unique_ptr<Periodic> ticker_;
};

}  // namespace pep::ctl
