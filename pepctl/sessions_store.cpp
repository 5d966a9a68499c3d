#include "sessions_store.h"

#include <grp.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>

#include "base/file.h"
#include "base/text.h"
#include "config/operations.h"
#include "config/site.h"
#include "crypto/key_file.h"
#include "store/embedded_store.h"
#include "store/redis_store.h"

namespace pep::ctl {
namespace {

Result<std::optional<store::redis::Options>> read_store_words(const std::string& text, Log& log) {
  if (text.empty()) return std::nullopt;
  const std::vector<std::string_view> words = split_words(text);
  config::Block block;
  std::vector<config::Need> needs;
  config::Statement statement("--store", {words.begin(), words.end()}, {block, block, {}, ".", log},
                              needs);
  auto options = config::take_store(statement);
  if (!options) return within("--store", options.error());
  if (!statement.has_more()) return options;
  return fail(code::bad_configuration, "--store: \"{}\" is unexpected", statement.take());
}

// Otherwise root could leave a lock file that the workers cannot open, or follow a link of theirs.
Result<void> become_owner_of(const std::string& folder) {
  struct stat status {};
  if (stat((folder + "/store.lmdb").c_str(), &status) != 0 || stat(folder.c_str(), &status) != 0) {
    return fail(code::unreadable_file,
                "{}/store.lmdb: {}; run as root, and give the server's PepStateDir with "
                "--state-dir or its PepStore with --store",
                folder, system_error_text());
  }
  if (geteuid() != 0 || status.st_uid == 0) return {};
  if (setgroups(0, nullptr) == 0 && setgid(status.st_gid) == 0 && setuid(status.st_uid) == 0) {
    return {};
  }
  return fail(code::unreadable_file, "cannot become the owner of {}: {}", folder,
              system_error_text());
}

Result<std::vector<crypto::PrivateKey>> load_store_keys(const StoreArguments& arguments) {
  std::vector<crypto::PrivateKey> keys;
  for (const std::string& path : arguments.keys) {
    PEP_ASSIGN(crypto::PrivateKey key,
               crypto::load_private_key({.key = path, .passphrase = arguments.passphrase_file}));
    keys.push_back(std::move(key));
  }
  return keys;
}

}  // namespace

Result<std::unique_ptr<store::Store>> open_session_store(const StoreArguments& arguments,
                                                         Log& log) {
  const std::string& folder =
      arguments.state_dir.empty() ? config::kStateDir.fallback() : arguments.state_dir;
  PEP_ASSIGN(std::optional<store::redis::Options> shared, read_store_words(arguments.store, log));
  if (!shared) {
    PEP_CHECK(become_owner_of(folder));
    return store::open_embedded_store(folder, system_clock(), log);
  }
  // Guessing the generated key would report "no sessions" to somebody who forgot the option.
  if (arguments.keys.empty()) {
    return fail(code::bad_configuration,
                "records in Redis are sealed; give each key of PepKeyPair with --key, or for a "
                "generated key --key {}/key-pair-1.pem",
                folder);
  }
  PEP_ASSIGN(const std::vector<crypto::PrivateKey> keys, load_store_keys(arguments));
  std::signal(SIGPIPE, SIG_IGN);
  shared->trust = Duration::zero();
  return store::Redis(std::move(*shared), system_clock(), log).open(keys);
}

}  // namespace pep::ctl
