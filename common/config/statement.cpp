#include "config/statement.h"

#include <algorithm>

#include "base/text.h"

namespace pep::config {

namespace {

const Setting<bool> kHasNeeds;

}  // namespace

Statement::Statement(std::string_view directive, std::vector<std::string> words, Context context,
                     std::vector<Need>& needs)
    : directive_(directive),
      words_(std::move(words)),
      context_(std::move(context)),
      needs_(needs) {}

std::string Statement::where() const {
  return fmt::format("{} in {}", directive_, origin().text());
}

std::string Statement::take() {
  if (words_.empty()) return {};
  std::string word = std::move(words_.front());
  words_.erase(words_.begin());
  return word;
}

std::vector<std::string> Statement::take_all() { return std::exchange(words_, {}); }

std::string Statement::take_path() { return absolute(take()); }

Result<bool> Statement::take_switch() {
  const std::string word = take();
  if (equals_ignoring_case(word, "on")) return true;
  if (equals_ignoring_case(word, "off")) return false;
  return fail(code::bad_configuration, "\"{}\" is neither on nor off", word);
}

Result<Duration> Statement::take_duration(bool allow_zero) {
  const std::string word = take();
  const std::optional<Duration> duration = parse_duration(word);
  if (!duration || (duration->count() == 0 && !allow_zero)) {
    return fail(code::bad_configuration, "\"{}\" is no length of time such as 30s, 15m, 8h or 7d",
                word);
  }
  return *duration;
}

Result<size_t> Statement::take_size() { return parse_size(take()); }

bool Statement::take_flag(std::string_view name) {
  const auto found = std::find_if(words_.begin(), words_.end(), [&](const std::string& word) {
    return equals_ignoring_case(word, name);
  });
  if (found == words_.end()) return false;
  words_.erase(found);
  return true;
}

std::optional<std::string> Statement::take_option(std::string_view name) {
  const std::string prefix = std::string(name) + "=";
  const auto found = std::find_if(words_.begin(), words_.end(), [&](const std::string& word) {
    return starts_with_ignoring_case(word, prefix);
  });
  if (found == words_.end()) return std::nullopt;
  std::string value = found->substr(prefix.size());
  words_.erase(found);
  return value;
}

std::string Statement::absolute(std::string_view path) const {
  if (path.starts_with('/')) return std::string(path);
  return fmt::format("{}{}{}", context_.base_dir, context_.base_dir.ends_with('/') ? "" : "/",
                     path);
}

void Statement::warn(std::string_view message) const {
  context_.log.write(Level::warning, fmt::format("{}: {}", where(), message));
}

void Statement::needs(const SettingKey& setting, std::string advice) {
  // An empty block drops out of the settings that it is merged into.
  site().edit(kHasNeeds) = true;
  needs_.push_back({&setting, std::move(advice), &site(), where()});
}

Result<size_t> parse_size(std::string_view word) {
  const char unit = word.empty() ? '\0' : to_lower(word.back());
  const int shift = unit == 'k' ? 10 : unit == 'm' ? 20 : 0;
  const std::optional<int64_t> count = parse_integer(word.substr(0, word.size() - (shift ? 1 : 0)));
  if (!count || *count < 0 || *count > (int64_t{1} << 30 >> shift)) {
    return fail(code::bad_configuration, "\"{}\" is no size such as 64k or 2m, up to 1024m", word);
  }
  return static_cast<size_t>(*count) << shift;
}

}  // namespace pep::config
