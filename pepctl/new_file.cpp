#include "new_file.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/file.h"

namespace pep::ctl {

Result<void> write_new_file(const std::string& path, std::string_view bytes, mode_t mode) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode));
  if (!file) return fail(code::unreadable_file, "cannot create {}: {}", path, system_error_text());
  Result<void> written = write_all(file, path, bytes);
  if (!written) unlink(path.c_str());
  return written;
}

}  // namespace pep::ctl
