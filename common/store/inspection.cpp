#include "store/inspection.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <exception>

#include "base/file.h"
#include "store/record_file.h"

namespace pep::store {
namespace {

// A pipe, since the server may collect the child's status before we can.
int verdict_pipe = -1;

[[noreturn]] void report_damage(int /*signal*/) { _exit(write(verdict_pipe, "!", 1) == 1 ? 0 : 1); }

[[noreturn]] void inspect_as_child(const std::string& path, size_t max_size, int verdict) {
  verdict_pipe = verdict;
  for (const int fault : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE}) std::signal(fault, report_damage);
  try {
    const Result<void> checked = RecordFile::check(path, max_size);
    if (!checked && checked.error().code == code::damaged_record) report_damage(0);
  } catch (const std::exception&) {
    _exit(1);
  }
  _exit(0);
}

}  // namespace

bool proves_damaged(const std::string& path, size_t max_size) {
  {
    const Result<lmdb::Environment> environment = lmdb::open_environment(path, max_size);
    if (!environment) return environment.error().code == code::damaged_record;
    if (lmdb::is_in_healthy_use(environment->get())) return false;
  }
  int ends[2];
  if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0) return false;
  const Descriptor reading(ends[0]);
  const Descriptor writing(ends[1]);
  const pid_t child = fork();
  if (child == 0) inspect_as_child(path, max_size, writing.get());
  while (child > 0 && waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  char verdict = 0;
  return read(reading.get(), &verdict, 1) == 1;
}

}  // namespace pep::store
