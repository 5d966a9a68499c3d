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
    if (contains(name, ":") && name.find_first_of("^$*+|") != std::string::npos) {
      has_prefix_in_pattern_ = true;
    }
    const std::string_view local = without_prefix(name);
    if (local != name) prefixed_by_local_name_[to_lower(local)].push_back(name);
  }
}

size_t Spelling::known_beginning(const std::string& name) const {
  size_t size = std::min(name.size(), longest_);
  while (size > 0 && !by_name_.contains(name.substr(0, size))) --size;
  return size;
}

std::vector<std::string> Spelling::of_word(std::string_view word) const {
  std::vector<std::string> words;
  append_known(by_name_, to_lower(word), words);
  if (words.empty()) words.emplace_back(word);
  return words;
}

std::vector<std::string> Spelling::of_layer(std::string_view name) const {
  const std::string whole = to_lower(name);
  const std::string local(without_prefix(whole));
  const size_t prefix_size = whole.size() - local.size();
  std::vector<std::string> names;
  append_known(by_name_, whole, names);
  const bool spelled_whole = !names.empty();
  if (prefix_size > 0) append_known(by_name_, local, names);
  const bool spelled = !names.empty();
  if (!spelled_whole || prefix_size == 0) append_known(prefixed_by_local_name_, local, names);
  if (spelled_whole) return names;

  // Two bars may as well be a part of the layer's own name.
  const bool by_colon = contains(whole, ":");
  const size_t known = known_beginning(whole);
  if (!by_colon || known > 0 || has_prefix_in_pattern_) names.push_back(whole);
  // Any prefix leads to the same layer in MapServer, so only one that the policy has in full can
  // stand alone: "open_:secret" must not pass for a name that starts with "open_".
  const bool prefix_is_known = by_colon ? known >= prefix_size : known > 0;
  if (prefix_size > 0 && !spelled && (!prefix_is_known || known_beginning(local) > 0)) {
    names.push_back(local);
  }
  return names;
}

}  // namespace pep::ogc
