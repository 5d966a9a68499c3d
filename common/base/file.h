#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace pep {

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  explicit operator bool() const { return fd_ >= 0; }
  int get() const { return fd_; }

 private:
  int fd_;
};

inline constexpr size_t kMaxFileSize = size_t{512} << 20;

/// The system's words for the current errno.
std::string system_error_text();

/// Errors name the file.
Result<std::string> read_file(const std::string& path, size_t limit = kMaxFileSize);
Result<std::string> read_all(const Descriptor& file, std::string_view name, size_t limit);
Result<void> write_all(const Descriptor& file, std::string_view name, std::string_view bytes);

/// A file as UTF-8: see decode_text().
Result<std::string> read_text_file(const std::string& path, size_t limit = kMaxFileSize);

}  // namespace pep
