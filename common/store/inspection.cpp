#include "store/inspection.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/stat.h>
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
  // It has the server's sockets, so it must not outlive the worker.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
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

// Five seconds, and time enough for a disk that reads 10 MB a second.
int patience_in_ms(const std::string& path) {
  struct stat status {};
  return 5000 + (stat(path.c_str(), &status) == 0 ? static_cast<int>(status.st_size / 10'000) : 0);
}

enum class Outcome { damaged, not_proven, stuck };

Outcome inspect_in_a_child(const std::string& path, size_t max_size) {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0) return Outcome::not_proven;
  const Descriptor reading(ends[0]);
  pid_t child = -1;
  {
    const Descriptor writing(ends[1]);
    child = fork();
    if (child == 0) inspect_as_child(path, max_size, writing.get());
  }
  if (child < 0) return Outcome::not_proven;

  pollfd ending{reading.get(), POLLIN};
  int ready = 0;
  do {
    ready = poll(&ending, 1, patience_in_ms(path));
  } while (ready < 0 && errno == EINTR);
  if (ready <= 0) kill(child, SIGKILL);
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  char verdict = 0;
  if (read(reading.get(), &verdict, 1) == 1) return Outcome::damaged;
  return ready <= 0 ? Outcome::stuck : Outcome::not_proven;
}

}  // namespace

bool proves_damaged(const std::string& path, size_t max_size) {
  {
    const Result<lmdb::Environment> environment = lmdb::open_environment(path, max_size);
    if (!environment) return environment.error().code == code::damaged_record;
    if (lmdb::is_in_healthy_use(environment->get())) return false;
  }
  // A child can inherit a lock that another thread held, such as that of a foreign allocator.
  Outcome outcome = Outcome::stuck;
  for (int tries = 0; tries < 3 && outcome == Outcome::stuck; ++tries) {
    outcome = inspect_in_a_child(path, max_size);
  }
  return outcome == Outcome::damaged;
}

}  // namespace pep::store
