#include "gate/policy/file_stamp.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>

namespace pep::gate::policy {

FileStamp::FileStamp(std::span<const std::string> paths) {
  for (const std::string& path : paths) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0) status = {};
    const timespec& changed = status.st_ctim;
    text_ += fmt::format(" {}/{}/{}/{}.{}", status.st_dev, status.st_ino, status.st_size,
                         changed.tv_sec, changed.tv_nsec);
    changes_.emplace_back(std::chrono::seconds(changed.tv_sec) +
                          Duration(changed.tv_nsec / 1'000'000));
  }
}

bool FileStamp::is_calm_since(Time time) const {
  constexpr Duration kMargin{200};
  // A time in the future is from a file server with another clock, and must not hold us up.
  const Time latest = system_clock().now() + kMargin;
  return std::ranges::none_of(
      changes_, [&](Time change) { return change > time - kMargin && change < latest; });
}

}  // namespace pep::gate::policy
