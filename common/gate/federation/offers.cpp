#include "gate/federation/offers.h"

#include <algorithm>

#include "base/text.h"

namespace pep::gate::federation {
namespace {

constexpr size_t kMaxLanguages = 8;

/// Keeps the best of the names that it is shown.
class NameChoice {
 public:
  NameChoice(std::string_view entity_id, std::span<const std::string> languages)
      : entity_id_(entity_id), languages_(languages) {}

  void consider(std::string_view language, std::string_view name) {
    const std::string primary = to_lower(language.substr(0, language.find('-')));
    const auto place = std::ranges::find(languages_, primary) - languages_.begin();
    if (!name_.empty() && place >= place_) return;
    place_ = place;
    language_ = language;
    name_ = name;
  }

  std::string_view name() const {
    if (!name_.empty()) return name_;
    const std::string_view host = host_in(entity_id_);
    return host.empty() ? entity_id_ : host;
  }

  Offer offer() const {
    return {std::string(entity_id_), std::string(name()), std::string(language_)};
  }

 private:
  std::string_view entity_id_;
  std::span<const std::string> languages_;
  ptrdiff_t place_ = 0;
  std::string_view language_;
  std::string_view name_;
};

struct RankedName {
  int rank;
  std::string folded;
  NameChoice choice;
};

RankedName rank_listing(const saml::Listing& listing, const saml::Search& search,
                        std::span<const std::string> languages) {
  NameChoice choice(listing.entity_id, languages);
  for (std::string_view rest = listing.names; !rest.empty();) {
    const std::string_view language = take_until(rest, '\n');
    choice.consider(language, take_until(rest, '\n'));
  }
  std::string folded = saml::fold_for_search(choice.name());
  const int rank = search.rank(folded);
  return {rank, std::move(folded), choice};
}

/// `indexes` keeps the listings alive.
std::vector<saml::Listing> matching_listings(const SiteState& state, const saml::Search& search,
                                             Time now, std::vector<IndexPtr>& indexes) {
  std::vector<saml::Listing> matches;
  for (const auto& document : state.documents) {
    IndexPtr index = document->index();
    if (!index) continue;
    for (size_t row = 0; row < index->size(); ++row) {
      const saml::Listing listing = index->listing(row);
      const auto has_it = [&](const IndexPtr& earlier) {
        return earlier->row_of(listing.entity_id).has_value();
      };
      if (!listing.search_text.empty() && now < listing.valid_until.value_or(Time::max()) &&
          search.matches(listing.search_text) && std::ranges::none_of(indexes, has_it)) {
        matches.push_back(listing);
      }
    }
    indexes.push_back(std::move(index));
  }
  return matches;
}

}  // namespace

std::vector<std::string> preferred_languages(std::string_view header) {
  std::vector<std::string> languages;
  for (const std::string_view entry : split(header, ',')) {
    if (languages.size() == kMaxLanguages) break;
    languages.push_back(to_lower(entry.substr(0, entry.find_first_of("-; "))));
  }
  languages.emplace_back("en");
  return languages;
}

Offer offer_of(const saml::IdentityProvider& provider, std::span<const std::string> languages) {
  NameChoice choice(provider.entity_id, languages);
  for (const auto& [language, text] : provider.display_names) choice.consider(language, text);
  return choice.offer();
}

Offers find_offers(const SiteState& state, const saml::Search& search,
                   std::span<const std::string> languages, size_t limit, Time now) {
  std::vector<IndexPtr> indexes;
  const std::vector<saml::Listing> matches = matching_listings(state, search, now, indexes);
  Offers offers{.total = matches.size()};
  if (search.empty() && matches.size() > limit) return offers;

  std::vector<RankedName> ranked;
  ranked.reserve(matches.size());
  for (const saml::Listing& match : matches)
    ranked.push_back(rank_listing(match, search, languages));
  const auto end = ranked.begin() + static_cast<ptrdiff_t>(std::min(limit, ranked.size()));
  std::partial_sort(ranked.begin(), end, ranked.end(), [](const auto& a, const auto& b) {
    return a.rank != b.rank ? a.rank < b.rank : a.folded < b.folded;
  });
  for (auto it = ranked.begin(); it != end; ++it) offers.first.push_back(it->choice.offer());
  return offers;
}

std::string_view host_in(std::string_view entity_id) {
  const size_t mark = entity_id.find("://");
  if (mark == std::string_view::npos) return {};
  entity_id.remove_prefix(mark + 3);
  return take_until(entity_id, '/');
}

}  // namespace pep::gate::federation
