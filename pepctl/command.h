#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "base/result.h"

namespace pep::ctl {

enum class Exit { yes = 0, refused = 1, error = 2 };

struct Option {
  /// "--name", or a word in capitals for a positional argument.
  std::string name;
  /// Where the value goes: a flag, one value, or any number of values.
  std::variant<bool*, std::string*, std::vector<std::string>*> target;
  std::string help;
  bool required = false;
};

/// One command. Only main.cpp includes the argument parser, whose header is slow to compile.
struct Command {
  /// "inspect", or two words for a command in a group: "metadata list".
  std::string name;
  std::string summary;
  std::string example;
  std::vector<Option> options;
  /// Owns what the options point to. An error is printed, and the exit status is 2.
  std::function<Result<Exit>()> run;
};

/// Defining one at namespace scope adds a command to pepctl.
struct Registration {
  explicit Registration(Command (*define)());
};

}  // namespace pep::ctl
