// Format 1 is a record of a SHA-256 checksum and the body that it covers. The body is a record of
// the edition and four sections:
//   rows      for each provider, by entity ID: offset and size of its listing, and of its details
//   hashes    for each provider, by hash: the SHA-1 hash of its entity ID, and its row
//   listings  records of entity ID, search text, validUntil and names
//   details   records of whole providers: see metadata_record.cpp
// The numbers in the first two have four bytes, the lowest first.

#include "saml/metadata_index.h"

#include <algorithm>

#include "base/record.h"
#include "base/text.h"
#include "crypto/digest.h"
#include "saml/metadata_record.h"
#include "saml/metadata_search.h"

namespace pep::saml {
namespace {

constexpr size_t kWordSize = 4;
constexpr size_t kRowSize = 4 * kWordSize;
constexpr size_t kEntityHashSize = 20;
constexpr size_t kHashRowSize = kEntityHashSize + kWordSize;
constexpr size_t kMaxDecoded = 256;
constexpr size_t kMaxRemarks = 10;

void append_word(std::string& table, size_t value) {
  for (size_t i = 0; i < kWordSize; ++i) table += static_cast<char>(value >> (8 * i));
}

size_t word_at(std::string_view table, size_t offset) {
  size_t value = 0;
  for (size_t i = 0; i < kWordSize; ++i) {
    value |= size_t{static_cast<unsigned char>(table[offset + i])} << (8 * i);
  }
  return value;
}

void append_entry(std::string& rows, std::string& section, std::string_view entry) {
  append_word(rows, section.size());
  append_word(rows, entry.size());
  section += entry;
}

std::string_view entry_at(std::string_view rows, size_t place, std::string_view section) {
  const size_t offset = std::min(word_at(rows, place), section.size());
  return section.substr(offset, word_at(rows, place + kWordSize));
}

/// The place of `wanted` among `count` sorted keys.
template <typename KeyAt>
std::optional<size_t> bisect(size_t count, std::string_view wanted, const KeyAt& key_at) {
  for (size_t low = 0, high = count; low < high;) {
    const size_t middle = low + (high - low) / 2;
    const int order = key_at(middle).compare(wanted);
    if (order == 0) return middle;
    if (order < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return std::nullopt;
}

std::string write_listing(const IdentityProvider& provider) {
  std::string names;
  for (const auto& [language, text] : provider.display_names) {
    names += fmt::format("{}\n{}\n", join(split_words(language), ""), join(split_words(text), " "));
  }
  RecordWriter record(kIndexFormat);
  record.text(provider.entity_id).text(search_text_of(provider));
  write_optional_time(record, provider.valid_until);
  return record.text(names).finish();
}

std::vector<const IdentityProvider*> in_row_order(std::span<const IdentityProvider> providers,
                                                  std::vector<std::string>& remarks) {
  std::vector<const IdentityProvider*> sorted;
  sorted.reserve(providers.size());
  for (const IdentityProvider& provider : providers) sorted.push_back(&provider);
  std::ranges::stable_sort(sorted, {}, &IdentityProvider::entity_id);
  std::vector<const IdentityProvider*> distinct;
  for (const IdentityProvider* provider : sorted) {
    if (distinct.empty() || distinct.back()->entity_id != provider->entity_id) {
      distinct.push_back(provider);
    } else {
      remarks.push_back(
          fmt::format("\"{}\" is described twice; the first counts", provider->entity_id));
    }
  }
  return distinct;
}

void write_edition(RecordWriter& record, Edition edition) {
  if (const size_t count = edition.remarks.size(); count > kMaxRemarks) {
    edition.remarks.resize(kMaxRemarks);
    edition.remarks.push_back(fmt::format("and {} more such remarks", count - kMaxRemarks));
  }
  record.text(edition.tag).text(edition.modified);
  write_optional_time(record, edition.valid_until);
  record.number(edition.cache_duration ? edition.cache_duration->count() + 1 : 0);
  record.number(edition.remarks.size());
  for (const std::string& remark : edition.remarks) record.text(remark);
  record.number(edition.is_lone_entity);
}

Edition read_edition(RecordReader& record) {
  Edition edition{.tag = std::string(record.text()),
                  .modified = std::string(record.text()),
                  .valid_until = take_optional_time(record)};
  if (const uint64_t stored = record.number()) edition.cache_duration = Duration(stored - 1);
  edition.remarks.resize(std::min(record.count(), kMaxRemarks + 1));
  for (std::string& remark : edition.remarks) remark = record.text();
  edition.is_lone_entity = record.number() != 0;
  return edition;
}

std::string write_index_body(std::span<const IdentityProvider> providers, Edition edition) {
  std::string rows;
  std::string listings;
  std::string details;
  std::vector<std::string> hashes;
  for (const IdentityProvider* provider : in_row_order(providers, edition.remarks)) {
    append_word(hashes.emplace_back(crypto::sha1(provider->entity_id)), rows.size() / kRowSize);
    append_entry(rows, listings, write_listing(*provider));
    append_entry(rows, details, encode_provider(*provider));
  }
  std::ranges::sort(hashes);
  RecordWriter body(kIndexFormat);
  write_edition(body, std::move(edition));
  return body.text(rows).text(join(hashes, "")).text(listings).text(details).finish();
}

}  // namespace

std::string write_index(std::span<const IdentityProvider> providers, Edition edition) {
  const std::string body = write_index_body(providers, std::move(edition));
  return RecordWriter(kIndexFormat)
      .text(crypto::bytes_of(crypto::sha256(body)))
      .text(body)
      .finish();
}

Result<MetadataIndex::Ptr> MetadataIndex::open(std::string_view bytes,
                                               std::shared_ptr<const void> owner) {
  const std::shared_ptr<MetadataIndex> index(new MetadataIndex());
  PEP_ASSIGN(RecordReader record, RecordReader::open(bytes, "metadata index", kIndexFormat));
  index->owner_ = std::move(owner);
  index->checksum_ = record.text();
  index->body_ = record.text();
  PEP_CHECK(record.finish());
  PEP_CHECK(index->read_body());
  return index;
}

Result<void> MetadataIndex::read_body() {
  PEP_ASSIGN(RecordReader record, RecordReader::open(body_, "metadata index", kIndexFormat));
  edition_ = read_edition(record);
  for (std::string_view* section : {&rows_, &hashes_, &listings_, &details_}) {
    *section = record.text();
  }
  return record.finish();
}

bool MetadataIndex::is_intact() const {
  return crypto::bytes_of(crypto::sha256(body_)) == checksum_;
}

size_t MetadataIndex::size() const { return rows_.size() / kRowSize; }

std::optional<size_t> MetadataIndex::row_of(std::string_view wanted) const {
  return bisect(size(), wanted, [this](size_t row) { return entity_id(row); });
}

std::optional<size_t> MetadataIndex::row_of_hash(std::string_view sha1) const {
  const std::optional<size_t> place = bisect(hashes_.size() / kHashRowSize, sha1, [&](size_t at) {
    return hashes_.substr(at * kHashRowSize, kEntityHashSize);
  });
  if (!place) return std::nullopt;
  const size_t row = word_at(hashes_, *place * kHashRowSize + kEntityHashSize);
  return row < size() ? std::optional(row) : std::nullopt;
}

std::string_view MetadataIndex::entity_id(size_t row) const { return listing(row).entity_id; }

Listing MetadataIndex::listing(size_t row) const {
  Result<RecordReader> record =
      RecordReader::open(entry_at(rows_, row * kRowSize, listings_), "listing", kIndexFormat);
  if (!record) return {};
  return {record->text(), record->text(), take_optional_time(*record), record->text()};
}

Result<ProviderPtr> MetadataIndex::provider(size_t row) const {
  const std::lock_guard lock(mutex_);
  if (const auto found = decoded_.find(row); found != decoded_.end()) return found->second;
  PEP_ASSIGN(IdentityProvider decoded,
             decode_provider(entry_at(rows_, row * kRowSize + 2 * kWordSize, details_)));
  if (decoded.entity_id != entity_id(row)) {
    return fail(code::damaged_record, "a metadata index is damaged");
  }
  if (decoded_.size() == kMaxDecoded) decoded_.clear();
  return decoded_[row] = std::make_shared<const IdentityProvider>(std::move(decoded));
}

}  // namespace pep::saml
