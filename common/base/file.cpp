#include "base/file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "base/charset.h"

namespace pep {

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(fd_, other.fd_);
  return *this;
}

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

std::string system_error_text() { return std::generic_category().message(errno); }

Result<std::string> read_all(const Descriptor& file, std::string_view name, size_t limit) {
  std::string bytes;
  char block[16384];
  for (;;) {
    const ssize_t count = read(file.get(), block, sizeof block);
    if (count == 0) return bytes;
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) {
      return fail(code::unreadable_file, "cannot read {}: {}", name, system_error_text());
    }
    bytes.append(block, count);
    if (bytes.size() > limit) {
      return fail(code::unreadable_file, "{} is larger than the limit of {} bytes", name, limit);
    }
  }
}

Result<void> write_all(const Descriptor& file, std::string_view name, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(file.get(), bytes.data(), bytes.size());
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) {
      return fail(code::unreadable_file, "cannot write {}: {}", name, system_error_text());
    }
    bytes.remove_prefix(count);
  }
  return {};
}

Result<std::string> read_file(const std::string& path, size_t limit) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return fail(code::unreadable_file, "cannot read {}: {}", path, system_error_text());
  return read_all(file, path, limit);
}

Result<std::string> read_text_file(const std::string& path, size_t limit) {
  PEP_ASSIGN(const std::string bytes, read_file(path, limit));
  Result<std::string> text = decode_text(bytes);
  if (!text) return fail(code::unreadable_file, "{}: {}", path, text.error().reason);
  return text;
}

}  // namespace pep
