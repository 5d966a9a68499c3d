// fuzzer --list | --target=NAME --write-seeds=DIR | --target=NAME [libFuzzer's arguments]

#include <fcntl.h>
#include <glob.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <span>

#include "base/file.h"
#include "base/text.h"
#include "support/results.h"
#include "target.h"

namespace pep::fuzz {
namespace {

constexpr std::string_view kBetweenParts = "\n====\n";
const Target* chosen = nullptr;

std::vector<Target>& targets() {
  static std::vector<Target> all;
  return all;
}

std::string_view take_before(std::string_view& rest, std::string_view separator) {
  const std::string_view part = rest.substr(0, rest.find(separator));
  rest.remove_prefix(std::min(rest.size(), part.size() + separator.size()));
  return part;
}

void write_seeds(const Target& target, std::string_view folder) {
  Seeds seeds = target.make_seeds != nullptr ? target.make_seeds() : Seeds();
  const std::string written =
      read_file(test::project_path(fmt::format("tests/fuzz/seeds/{}.txt", target.name)))
          .value_or("");
  for (std::string_view rest = trim(written); !rest.empty();) {
    seeds.emplace_back(take_before(rest, "\n%%\n"));
  }
  expect(!seeds.empty(), "a target has seeds");
  for (size_t i = 0; i < seeds.size(); ++i) {
    std::ofstream(fmt::format("{}/seed-{:03}", folder, i), std::ios::binary) << seeds[i];
  }
}

// libFuzzer passes over arguments with two dashes.
void take_arguments(std::span<char*> arguments) {
  for (std::string_view value : arguments) {
    const std::string_view name = take_until(value, '=');
    if (name == "--list") {
      for (const Target& target : targets()) fmt::print("{}\n", target.name);
      std::exit(0);
    }
    if (name == "--target") {
      const auto found = std::ranges::find(targets(), value, &Target::name);
      chosen = found == targets().end() ? nullptr : &*found;
    }
    if (name == "--write-seeds" && chosen != nullptr) {
      write_seeds(*chosen, value);
      std::exit(0);
    }
  }
  if (chosen != nullptr) return;
  fmt::print(stderr, "give --target=NAME, with a name from --list\n");
  std::exit(2);
}

bool is_own_file(const char* path) {
  const std::string normal = std::filesystem::path(path).lexically_normal();
  return normal.starts_with((std::filesystem::temp_directory_path() / "pep-test-").string()) ||
         normal.starts_with(test::project_path(""));
}

}  // namespace

Registration::Registration(const Target& target) { targets().push_back(target); }

void expect(bool holds, std::string_view promise) {
  if (holds) return;
  fmt::print(stderr, "broken promise: {}\n", promise);
  std::abort();
}

std::string_view take_part(std::string_view& rest) { return take_before(rest, kBetweenParts); }

std::string joined_parts(std::string_view first, std::string_view second) {
  return fmt::format("{}{}{}", first, kBetweenParts, second);
}

const test::ScratchDir& scratch() {
  static const test::ScratchDir folder;
  return folder;
}

Seeds examples(std::string_view ending) {
  Seeds found;
  for (const auto& entry :
       std::filesystem::recursive_directory_iterator(test::project_path("conf-examples"))) {
    if (entry.path().string().ends_with(ending))
      found.push_back(test::must(read_file(entry.path())));
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace pep::fuzz

extern "C" {

int LLVMFuzzerInitialize(int* count, char*** arguments) {
  pep::fuzz::take_arguments({*arguments, static_cast<size_t>(*count)});
  return 0;
}

int LLVMFuzzerTestOneInput(const char* bytes, size_t size) {
  pep::fuzz::chosen->run({bytes, size});
  return 0;
}

// Policies and configurations name files. The linker sends our calls here, so that no input reaches
// the machine's own files or devices.

int __wrap_open(const char* path, int flags, mode_t mode) {
  if (pep::fuzz::is_own_file(path)) return openat(AT_FDCWD, path, flags, mode);
  errno = ENOENT;
  return -1;
}

int __wrap_glob(const char*, int, int (*)(const char*, int), glob_t*) { return GLOB_NOMATCH; }
}
