#pragma once

// Verified metadata in a form that is used where it lies, so that all processes of a machine can
// map one file. A look-up touches a few pages, and decodes one provider.

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "saml/providers.h"

namespace pep::saml {

inline constexpr uint64_t kIndexFormat = 1;

/// What an index says of the document that it was made from.
struct Edition {
  /// Tell whether the source has changed: its ETag or a digest of its files' status, and its
  /// Last-Modified.
  std::string tag;
  std::string modified;
  std::optional<Time> valid_until;
  std::optional<Duration> cache_duration;
  /// For the log: what was left out, and why.
  std::vector<std::string> remarks;
  /// The root was an EntityDescriptor.
  bool is_lone_entity = false;
};

/// What a chooser needs of a provider. The views point into the index.
struct Listing {
  std::string_view entity_id;
  /// See search_text_of(). Empty for a provider that is not to be offered.
  std::string_view search_text;
  std::optional<Time> valid_until;
  /// Pairs of a language and a name, all ended by line feeds.
  std::string_view names;
};

/// Of several providers with one entity ID the first counts, and the edition gets a remark.
std::string write_index(std::span<const IdentityProvider> providers, Edition edition);

/// Immutable, and safe to use from several threads. Damaged bytes never lead outside the index.
class MetadataIndex {
 public:
  using Ptr = std::shared_ptr<const MetadataIndex>;

  /// `owner` keeps `bytes` alive.
  static Result<Ptr> open(std::string_view bytes, std::shared_ptr<const void> owner);

  /// Reads all of it, to compare it with its checksum.
  bool is_intact() const;
  std::string_view checksum() const { return checksum_; }
  const Edition& edition() const { return edition_; }

  /// Rows are in the order of the entity IDs.
  size_t size() const;
  std::optional<size_t> row_of(std::string_view entity_id) const;
  std::optional<size_t> row_of_hash(std::string_view sha1) const;
  std::string_view entity_id(size_t row) const;
  Listing listing(size_t row) const;
  /// Recently used ones are kept, with their parsed certificates.
  Result<ProviderPtr> provider(size_t row) const;

 private:
  MetadataIndex() = default;
  Result<void> read_body();

  std::shared_ptr<const void> owner_;
  std::string_view checksum_;
  std::string_view body_;
  Edition edition_;
  std::string_view rows_;
  std::string_view hashes_;
  std::string_view listings_;
  std::string_view details_;

  mutable std::mutex mutex_;
  mutable std::unordered_map<size_t, ProviderPtr> decoded_;
};

}  // namespace pep::saml
