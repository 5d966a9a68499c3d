#pragma once

// Finding a provider by what its users know of it.

#include <string>
#include <string_view>
#include <vector>

#include "saml/identity_provider.h"

namespace pep::saml {

/// Lower case, without the accents of Latin letters, and with one space before each word.
std::string fold_for_search(std::string_view text);

/// Its names, keywords, scopes and entity ID, folded. Empty if no chooser should offer it.
std::string search_text_of(const IdentityProvider& provider);

class Search {
 public:
  /// Of a mail address, the domain counts.
  explicit Search(std::string_view typed);

  bool empty() const { return words_.empty(); }
  /// Whether each word occurs in `search_text`.
  bool matches(std::string_view search_text) const;
  /// For a match with that folded name; the best is 0.
  int rank(std::string_view folded_name) const;

 private:
  std::string folded_;
  std::vector<std::string> words_;
};

}  // namespace pep::saml
