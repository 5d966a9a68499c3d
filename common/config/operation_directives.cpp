#include "base/file.h"
#include "base/text.h"
#include "config/directive.h"
#include "config/operations.h"

namespace pep::config {
namespace {

using RedisOptions = store::redis::Options;

Result<void> take_password_file(Statement& statement, std::string_view name, std::string& target) {
  constexpr size_t kMaxPasswordFile = 4096;
  const std::optional<std::string> file = statement.take_option(name);
  if (!file) return {};
  if (!target.empty()) {
    return fail(code::bad_configuration, "give the password in the URL or in {}=, not both", name);
  }
  const std::string path = statement.absolute(*file);
  PEP_ASSIGN(const std::string text, read_text_file(path, kMaxPasswordFile));
  target = trim(text);
  if (target.empty() || has_control(target)) {
    return fail(code::bad_configuration, "{} must hold the password alone, on one line", path);
  }
  return {};
}

Result<void> take_store_time(Statement& statement, std::string_view name, Duration least,
                             Duration& target) {
  const std::optional<std::string> word = statement.take_option(name);
  if (!word) return {};
  const std::optional<Duration> time = parse_duration(*word);
  if (!time || *time < least || *time > std::chrono::minutes(1)) {
    return fail(code::bad_configuration, "{}= takes a time from {}ms to 60s, such as 500ms", name,
                least.count());
  }
  target = *time;
  return {};
}

Result<void> take_store_options(Statement& statement, RedisOptions& options) {
  PEP_CHECK(take_password_file(statement, "password-file", options.credentials.password));
  PEP_CHECK(take_password_file(statement, "sentinel-password-file", options.sentinel_password));
  PEP_CHECK(take_store_time(statement, "timeout", Duration(10), options.timeout));
  PEP_CHECK(take_store_time(statement, "trust", Duration(0), options.trust));
  if (const std::optional<std::string> size = statement.take_option("cache")) {
    PEP_ASSIGN(options.copies_size, parse_size(*size));
  }
  options.prefix = statement.take_option("prefix").value_or(options.prefix);
  if (options.prefix.empty() || !store::redis::is_plain_name(options.prefix)) {
    return fail(code::bad_configuration, "prefix= takes letters, digits and any of - _ . :");
  }
  return {};
}

Result<void> set_store(Statement& statement) {
  PEP_ASSIGN(statement.block().edit(kSharedStore), take_store(statement));
  return {};
}

Result<void> set_audit_log(Statement& statement) {
  const std::string word = statement.take();
  if (word.starts_with('|') || word.starts_with("syslog:")) {
    return fail(code::bad_configuration, "name a file, /dev/stdout or /dev/stderr");
  }
  statement.block().edit(kAuditLog) = {statement.absolute(word), statement.take_flag("permits"),
                                       statement.where()};
  return {};
}

constexpr Directive kOperationDirectives[] = {
    {"PepStore",
     "embedded|URL [password-file=FILE] [sentinel-password-file=FILE] [prefix=TEXT] "
     "[timeout=TIME] [trust=TIME] [cache=SIZE]",
     Scope::global, 1, Use::once, set_store},
    {"PepAuditLog", "FILE [permits]", Scope::global, 1, Use::once, set_audit_log},
    {"PepMetrics", "on|off", Scope::location, 1, Use::once, set_switch<kMetrics>},
};

}  // namespace

Result<std::optional<RedisOptions>> take_store(Statement& statement) {
  const std::string url = statement.take();
  if (equals_ignoring_case(url, "embedded")) return std::nullopt;
  PEP_ASSIGN(RedisOptions options, store::redis::parse_location(url));
  PEP_CHECK(take_store_options(statement, options));
  return options;
}

std::span<const Directive> operation_directives() { return kOperationDirectives; }

}  // namespace pep::config
