#include "sts/user_file.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <map>
#include <mutex>

#include "base/charset.h"
#include "base/file.h"
#include "base/text.h"
#include "base/url.h"
#include "crypto/digest.h"
#include "sts/password_hash.h"

namespace pep::sts {
namespace {

struct UserLine {
  Account account;
  std::string hash;
  /// Where the line is in the text, without its end.
  size_t offset = 0;
  size_t size = 0;

  bool is_locked() const { return hash.starts_with('!'); }
  bool has_password() const { return hash.starts_with('$'); }
};

struct UserTable {
  std::map<std::string, UserLine, std::less<>> lines;
  std::vector<std::string> hashes;
};

Result<void> check_user_name(std::string_view name) {
  if (name.empty() || name.size() > kMaxUserName || name != trim(name) || has_control(name) ||
      contains(name, ":") || name.starts_with('#') || !is_utf8(name)) {
    return fail(code::bad_configuration,
                "a user name is 1 to {} bytes of UTF-8 without colons, control characters, a "
                "leading # or spaces around it",
                kMaxUserName);
  }
  return {};
}

Result<saml::Attributes> parse_user_attributes(std::string_view text) {
  PEP_ASSIGN(const Form form, Form::parse(text));
  saml::Attributes attributes;
  for (const auto& [name, value] : form.fields()) {
    if (trim(name).empty() || !is_utf8(name) || !is_utf8(value)) {
      return fail(code::bad_configuration, "expected attributes in UTF-8, like role=staff&o=ESA");
    }
    attributes.push_back({std::string(trim(name)), {std::string(trim(value))}});
  }
  return saml::merge_attributes(std::move(attributes));
}

Result<UserLine> parse_user_line(std::string_view line) {
  if (!contains(line, ":")) return fail(code::bad_configuration, "expected name:hash[:attributes]");
  UserLine user;
  user.account.name = take_until(line, ':');
  user.hash = take_until(line, ':');
  PEP_CHECK(check_user_name(user.account.name));
  if (user.hash != kNoPassword && !user.is_locked()) PEP_CHECK(check_hash_method(user.hash));
  PEP_ASSIGN(user.account.attributes, parse_user_attributes(line));
  return user;
}

Result<UserTable> parse_users(std::string_view text) {
  UserTable table;
  std::string_view rest = text;
  for (size_t number = 1; !rest.empty(); ++number) {
    const size_t end = std::min(rest.find_first_of("\r\n"), rest.size());
    const std::string_view line = trim(rest.substr(0, end));
    rest.remove_prefix(std::min(rest.size(), end + (rest.substr(end).starts_with("\r\n") ? 2 : 1)));
    if (line.empty() || line.starts_with('#')) continue;

    Result<UserLine> user = parse_user_line(line);
    if (!user) return fail(code::bad_configuration, "line {}: {}", number, user.error().reason);
    user->offset = static_cast<size_t>(line.data() - text.data());
    user->size = line.size();
    if (user->has_password()) table.hashes.push_back(user->hash);
    if (!table.lines.emplace(user->account.name, *user).second) {
      return fail(code::bad_configuration, "line {}: {} is listed twice", number,
                  user->account.name);
    }
  }
  return table;
}

/// Changes whenever the file, or the right to read it, does.
std::string file_stamp(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return {};
  return fmt::format("{} {} {}.{}", status.st_ino, status.st_size, status.st_ctim.tv_sec,
                     status.st_ctim.tv_nsec);
}

class UserFile final : public UserRegistry {
 public:
  explicit UserFile(std::string path) : path_(std::move(path)) {}

  Result<void> read() {
    std::string stamp = file_stamp(path_);
    PEP_ASSIGN(const std::string text, read_text_file(path_));
    Result<UserTable> table = parse_users(text);
    if (!table) return within(path_, table.error());
    table_ = std::make_shared<const UserTable>(std::move(*table));
    stamp_ = std::move(stamp);
    return {};
  }

  Result<Account> authenticate(std::string_view name, std::string_view password,
                               Log& log) override {
    PEP_ASSIGN(const std::shared_ptr<const UserTable> table, current(log));
    const Result<const UserLine*> user = find(*table, name);
    const bool has_password = user && (*user)->has_password();
    const bool matches =
        password_matches(password, has_password ? (*user)->hash : decoy(*table, name));
    if (!user) return fail(code::failed_authentication, "{}", user.error().reason);
    if (!has_password) return fail(code::failed_authentication, "{} has no password", name);
    if (!matches) return fail(code::failed_authentication, "wrong password for {}", name);
    return (*user)->account;
  }

  Result<Account> look_up(std::string_view name, Log& log) override {
    PEP_ASSIGN(const std::shared_ptr<const UserTable> table, current(log));
    PEP_ASSIGN(const UserLine* user, find(*table, name));
    return user->account;
  }

 private:
  Result<std::shared_ptr<const UserTable>> current(Log& log) {
    const std::lock_guard lock(mutex_);
    const std::string stamp = file_stamp(path_);
    if (stamp == stamp_) return table_;
    if (access(path_.c_str(), R_OK) != 0 && errno == EACCES) {
      stamp_ = stamp;
      log.write(
          Level::warning,
          fmt::format("PepStsUsers: workers may not read {}, so changes wait for a reload", path_));
      return table_;
    }
    // No falling back: a new worker has the users of the last reload, also those since removed.
    if (const Result<void> outcome = read(); !outcome) {
      return fail(code::registry_unavailable, "{}", outcome.error().reason);
    }
    return table_;
  }

  Result<const UserLine*> find(const UserTable& table, std::string_view name) const {
    const auto found = table.lines.find(name);
    // An unknown name is not logged: people type their password there by mistake.
    if (found == table.lines.end()) {
      return fail(code::unknown_user, "the user is not in {}", path_);
    }
    if (found->second.is_locked()) return fail(code::failed_authentication, "{} is locked", name);
    return &found->second;
  }

  /// Some real user's hash, always the same for one name, so that the time taken tells nothing
  /// even where hashes differ in cost.
  static std::string decoy(const UserTable& table, std::string_view name) {
    if (table.hashes.empty()) return {};
    const crypto::Sha256 mixed = crypto::hmac_sha256(table.hashes.front(), name);
    return table
        .hashes[std::hash<std::string_view>()(crypto::bytes_of(mixed)) % table.hashes.size()];
  }

  const std::string path_;
  std::mutex mutex_;
  std::string stamp_;
  std::shared_ptr<const UserTable> table_;
};

std::string format_user_line(const Account& account, std::string_view hash) {
  Form form;
  for (const auto& [name, values] : account.attributes) {
    for (const std::string& value : values) form.add(name, value);
  }
  return fmt::format("{}:{}{}{}", account.name, hash, form.fields().empty() ? "" : ":",
                     form.encode());
}

}  // namespace

Result<std::unique_ptr<UserRegistry>> open_user_file(const std::string& path) {
  auto file = std::make_unique<UserFile>(path);
  PEP_CHECK(file->read());
  return std::unique_ptr<UserRegistry>(std::move(file));
}

Result<std::string> with_user(std::string_view text, Account account, std::string_view hash) {
  PEP_CHECK(check_user_name(account.name));
  PEP_ASSIGN(const UserTable table, parse_users(text));
  const auto old = table.lines.find(account.name);
  const bool is_new = old == table.lines.end();
  if (!is_new && account.attributes.empty()) account.attributes = old->second.account.attributes;
  const std::string line = format_user_line(account, hash);
  PEP_CHECK(parse_user_line(line));

  std::string edited(text);
  if (!is_new) return edited.replace(old->second.offset, old->second.size, line);
  const std::string_view line_end = contains(text, "\r\n") ? "\r\n" : "\n";
  if (!text.empty() && !text.ends_with('\n')) edited += line_end;
  return edited.append(line).append(line_end);
}

}  // namespace pep::sts
