#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "support/files.h"

namespace pep::fuzz {

using Seeds = std::vector<std::string>;

/// A target fails by a crash, a leak, an exception or a broken expect(). A refusal is fine.
struct Target {
  /// Its written seeds, if any, are in seeds/NAME.txt, with a line "%%" between them.
  std::string_view name;
  void (*run)(std::string_view input);
  /// Further seeds, from our own writers; may be null.
  Seeds (*make_seeds)() = nullptr;
};

/// Define one at namespace scope for each target.
struct Registration {
  explicit Registration(const Target& target);
};

void expect(bool holds, std::string_view promise);

/// For an input of several parts, which a line "====" divides. Takes the next part from `rest`.
std::string_view take_part(std::string_view& rest);
std::string joined_parts(std::string_view first, std::string_view second);

/// The only place where an input can name a file.
const test::ScratchDir& scratch();

/// The files of conf-examples/ whose names end so.
Seeds examples(std::string_view ending);

}  // namespace pep::fuzz
