#include "config/directive.h"

#include <algorithm>

#include "base/text.h"

namespace pep::config {

std::span<const Directive> directives() {
  static const std::vector<Directive> table = [] {
    std::vector<Directive> all;
    for (const auto part :
         {site_directives(), session_directives(), access_directives(), header_directives(),
          login_directives(), federation_directives(), policy_directives(), token_directives(),
          signed_soap_directives(), operation_directives(), compatibility_directives()}) {
      all.insert(all.end(), part.begin(), part.end());
    }
    return all;
  }();
  return table;
}

std::string nginx_name(std::string_view name) {
  std::string spelled;
  for (const char c : name) {
    if (c != to_lower(c) && !spelled.empty()) spelled += '_';
    spelled += to_lower(c);
  }
  return spelled;
}

std::string in_nginx_spelling(std::string_view text) {
  std::string spelled;
  for (size_t at = text.find("Pep"); at != std::string_view::npos; at = text.find("Pep")) {
    size_t end = at;
    while (end < text.size() && is_alpha(text[end])) ++end;
    const std::string_view word = text.substr(at, end - at);
    const bool known = std::any_of(directives().begin(), directives().end(),
                                   [&](const Directive& entry) { return entry.name == word; });
    spelled.append(text.substr(0, at)).append(known ? nginx_name(word) : std::string(word));
    text.remove_prefix(end);
  }
  return spelled.append(text);
}

}  // namespace pep::config
