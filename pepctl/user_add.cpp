#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <memory>

#include "base/file.h"
#include "base/handle.h"
#include "base/text.h"
#include "command.h"
#include "sts/password_hash.h"
#include "sts/user_file.h"
#include "user_password.h"

namespace pep::ctl {
namespace {

struct UserArguments {
  std::string file;
  std::string name;
  std::vector<std::string> attributes;
  std::string password_file;
  bool no_password = false;
};

Result<sts::Account> account_of(const UserArguments& arguments) {
  saml::Attributes attributes;
  for (std::string_view pair : arguments.attributes) {
    if (!contains(pair, "=") || pair.starts_with('=')) {
      return fail(code::bad_request, "an attribute is written NAME=VALUE, not \"{}\"", pair);
    }
    const std::string name(take_until(pair, '='));
    attributes.push_back({name, {std::string(pair)}});
  }
  return sts::Account{arguments.name, saml::merge_attributes(std::move(attributes))};
}

Result<std::string> hash_for(const UserArguments& arguments) {
  if (arguments.no_password) return std::string(sts::kNoPassword);
  PEP_ASSIGN(const std::string password, read_password(arguments.password_file, true));
  return sts::hash_password(password);
}

Failure cannot_write(const std::string& path) {
  return fail(code::unreadable_file, "cannot write {}: {}", path, system_error_text());
}

/// The folder is locked, since the file itself is replaced.
Result<Descriptor> lock_folder_of(const std::string& path) {
  const size_t slash = path.rfind('/');
  const std::string name = slash == std::string::npos ? "." : path.substr(0, slash + 1);
  Descriptor folder(open(name.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder || flock(folder.get(), LOCK_EX) != 0) return cannot_write(path);
  return folder;
}

/// A server that reads the file meanwhile gets all of the old text or all of the new.
Result<void> replace_users_file(const std::string& path, std::string_view text) {
  struct stat old {};
  const bool existed = stat(path.c_str(), &old) == 0;
  std::string temporary = path + ".XXXXXX";
  const Descriptor file(mkstemp(temporary.data()));
  if (!file) return cannot_write(path);
  Result<void> written = write_all(file, path, text);
  if (written && ((existed && fchown(file.get(), old.st_uid, old.st_gid) != 0) ||
                  fchmod(file.get(), existed ? old.st_mode & 0777 : 0640) != 0 ||
                  fsync(file.get()) != 0 || rename(temporary.c_str(), path.c_str()) != 0)) {
    written = cannot_write(path);
  }
  if (!written) unlink(temporary.c_str());
  return written;
}

Result<Exit> run_user_add(const UserArguments& arguments) {
  PEP_ASSIGN(sts::Account account, account_of(arguments));
  PEP_ASSIGN(const std::string hash, hash_for(arguments));
  const Handle<char, std::free> target(realpath(arguments.file.c_str(), nullptr));
  const std::string path = target ? target.get() : arguments.file;
  PEP_ASSIGN(const Descriptor lock, lock_folder_of(path));
  const bool is_new = access(path.c_str(), F_OK) != 0;
  PEP_ASSIGN(const std::string text, is_new ? Result<std::string>() : read_text_file(path));
  const Result<std::string> edited = sts::with_user(text, std::move(account), hash);
  if (!edited) return within(path, edited.error());
  PEP_CHECK(replace_users_file(path, *edited));
  if (is_new) {
    fmt::print(stderr,
               "Created {}. Give it the group of the server's workers, so that they see "
               "changes without a reload.\n",
               printable(path));
  }
  return Exit::yes;
}

Command user_add_command() {
  const auto arguments = std::make_shared<UserArguments>();
  return {"user add",
          "Add a user to the token service's users file, or change one",
          "pepctl user add /etc/saml-pep/users alice role=staff role=editor o=ESA",
          {{"FILE", &arguments->file, "The file that PepStsUsers names; created if missing", true},
           {"NAME", &arguments->name, "The login name", true},
           {"ATTRIBUTES", &arguments->attributes, "NAME=VALUE; without any, a user keeps the old"},
           {"--password-file", &arguments->password_file, "Default: a prompt, or standard input"},
           {"--no-password", &arguments->no_password, "For a user whom only clients vouch for"}},
          [arguments] { return run_user_add(*arguments); }};
}

const Registration kUserAdd(user_add_command);

}  // namespace
}  // namespace pep::ctl
