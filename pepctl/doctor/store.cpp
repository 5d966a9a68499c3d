#include <pwd.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include <csignal>

#include "config/operations.h"
#include "doctor/examination.h"
#include "store/redis_store.h"

namespace pep::ctl {
namespace {

constexpr uint64_t kLittleRoom = uint64_t{100} << 20;

class SilentLog final : public Log {
  void write_line(Level /*level*/, std::string_view /*line*/) override {}
};

void check_state_folder(Examination& examination, const std::string& folder) {
  struct stat status {};
  struct statvfs disk {};
  if (stat(folder.c_str(), &status) != 0 || statvfs(folder.c_str(), &disk) != 0) {
    return examination.warn("store", folder, "the state folder is not there yet",
                            "start the server, which creates it");
  }
  const Node* user = last_child(examination.config.root, "User");
  const passwd* worker = user != nullptr ? getpwnam(std::string(user->word(0)).c_str()) : nullptr;
  if (worker != nullptr && worker->pw_uid != status.st_uid) {
    examination.fault("permissions", folder, "it does not belong to the workers' user",
                      fmt::format("chown -R {}: {}", worker->pw_name, folder));
  }
  if ((status.st_mode & (S_IRWXG | S_IRWXO)) != 0) {
    examination.fault("permissions", folder, "others can get at the sessions and keys in it",
                      "chmod 700 " + folder);
  }
  const uint64_t room = static_cast<uint64_t>(disk.f_bavail) * disk.f_frsize;
  const std::string text = fmt::format("its disk has {} MiB free", room >> 20);
  if (room >= kLittleRoom) return examination.ok("store", folder, text);
  examination.fault("store", folder, text,
                    "make room, or move PepStateDir: a full disk stops all logins");
}

Result<size_t> ask_redis(const store::redis::Options& options, const crypto::KeyPair& pair) {
  std::signal(SIGPIPE, SIG_IGN);
  SilentLog log;
  return store::Redis(options, system_clock(), log).count("session:", {&pair.key, 1});
}

void check_shared_store(Examination& examination, const store::redis::Options& options) {
  for (const Place* site : examination.sites) {
    if (!site->settings.has(config::kBaseUrls)) continue;
    const std::string where = site->node->where();
    const std::vector<crypto::KeyPair>& pairs = site->settings.get(config::kKeyPairs);
    if (pairs.empty()) {
      examination.warn("store", where,
                       "with a generated key this machine shares its logins with no other",
                       "give all machines the same PepKeyPair");
    } else if (const Result<size_t> count = ask_redis(options, pairs.front())) {
      examination.ok("store", where, fmt::format("Redis answers, and has {} sessions", *count));
    } else {
      examination.fault("store", where, count.error().reason,
                        "start Redis, or correct the address and the password of PepStore");
    }
  }
}

}  // namespace

void check_store(Examination& examination, bool is_offline) {
  if (examination.reader.configuration.all(config::kBaseUrls).empty()) return;
  const config::Settings global = examination.reader.configuration.global_settings();
  check_state_folder(examination, global.get(config::kStateDir));
  const std::optional<store::redis::Options>& shared = global.get(config::kSharedStore);
  if (shared && !is_offline) check_shared_store(examination, *shared);
}

}  // namespace pep::ctl
