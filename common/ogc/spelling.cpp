#include "ogc/spelling.h"

#include <algorithm>

#include "base/text.h"

namespace pep::ogc {
namespace {

/// GeoServer writes "workspace__name" where a colon is not allowed.
std::string_view without_prefix(std::string_view name) {
  if (const size_t colon = name.rfind(':'); colon != std::string_view::npos) {
    return name.substr(colon + 1);
  }
  const size_t bars = name.find("__");
  return bars == std::string_view::npos ? name : name.substr(bars + 2);
}

template <typename Index>
void append_known(const Index& index, const std::string& key, std::vector<std::string>& names) {
  const auto found = index.find(key);
  if (found != index.end()) names.insert(names.end(), found->second.begin(), found->second.end());
}

}  // namespace

Spelling::Spelling(std::span<const std::string> known) {
  for (const std::string& name : known) {
    by_name_[to_lower(name)].push_back(name);
    longest_ = std::max(longest_, name.size());
    const std::string_view local = without_prefix(name);
    if (local != name) prefixed_by_local_name_[to_lower(local)].push_back(name);
  }
}

bool Spelling::respell_ends(std::string& word) const {
  const std::string lower = to_lower(word);
  bool begins_as_known = false;
  for (size_t size = 1; size < lower.size() && size <= longest_; ++size) {
    const size_t rest = lower.size() - size;
    if (const auto end = by_name_.find(lower.substr(rest)); end != by_name_.end()) {
      word.replace(rest, size, end->second.front());
    }
    if (const auto start = by_name_.find(lower.substr(0, size)); start != by_name_.end()) {
      word.replace(0, size, start->second.front());
      begins_as_known = true;
    }
  }
  return begins_as_known;
}

std::vector<std::string> Spelling::of_word(std::string_view word) const {
  std::vector<std::string> words;
  append_known(by_name_, to_lower(word), words);
  if (words.empty()) respell_ends(words.emplace_back(word));
  return words;
}

std::vector<std::string> Spelling::of_layer(std::string_view name) const {
  std::string whole = to_lower(name);
  std::string local(without_prefix(whole));
  std::vector<std::string> names;
  append_known(by_name_, whole, names);
  const bool spelled_whole = !names.empty();
  if (local != whole) append_known(by_name_, local, names);
  const bool spelled = !names.empty();
  if (!spelled_whole || local == whole) append_known(prefixed_by_local_name_, local, names);
  if (spelled) return names;

  // Any prefix leads to the same layer in MapServer, so a prefix counts only if the policy has it.
  const bool had_prefix = local != whole;
  const bool prefix_is_known = respell_ends(whole);
  const bool local_is_known = respell_ends(local);
  if (had_prefix && prefix_is_known) names.push_back(whole);
  if (!had_prefix || !prefix_is_known || local_is_known) names.push_back(local);
  return names;
}

}  // namespace pep::ogc
