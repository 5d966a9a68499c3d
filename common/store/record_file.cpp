#include "store/record_file.h"

#include <zlib.h>

#include <algorithm>
#include <atomic>

#include "store/condition.h"

namespace pep::store {
namespace {

using lmdb::Transaction;

constexpr std::string_view kFileFormat = "1";
constexpr size_t kTimeSize = 8;
constexpr size_t kChecksumSize = 4;

std::string after_time(Time time, std::string_view rest) {
  const auto count = static_cast<uint64_t>(std::max<int64_t>(time.time_since_epoch().count(), 0));
  std::string bytes;
  bytes.reserve(kTimeSize + rest.size() + kChecksumSize);
  for (int shift = 56; shift >= 0; shift -= 8) bytes += static_cast<char>(count >> shift);
  return bytes.append(rest);
}

Time leading_time(std::string_view bytes) {
  uint64_t count = 0;
  for (const char byte : bytes.substr(0, kTimeSize)) {
    count = count << 8 | static_cast<unsigned char>(byte);
  }
  return Time(Duration(static_cast<int64_t>(count)));
}

// LMDB has none of its own, and one changed byte could turn a user into another.
std::string checksum_of(std::string_view key, std::string_view bytes) {
  uLong sum = 0;
  for (const std::string_view part : {key, bytes}) {
    sum = crc32_z(sum, reinterpret_cast<const Bytef*>(part.data()), part.size());
  }
  std::string checksum;
  for (int shift = 24; shift >= 0; shift -= 8) checksum += static_cast<char>(sum >> shift);
  return checksum;
}

std::string encode_stored(std::string_view key, const Record& record) {
  std::string bytes = after_time(record.expires, record.value);
  bytes += checksum_of(key, bytes);
  return bytes;
}

Result<Record> decode_stored(std::string_view key, std::string_view bytes) {
  const std::string_view content = bytes.substr(0, bytes.size() - kChecksumSize);
  if (bytes.size() < kTimeSize + kChecksumSize || !bytes.ends_with(checksum_of(key, content))) {
    return fail(code::damaged_record, "a record of the store does not match its checksum");
  }
  return Record{std::string(content.substr(kTimeSize)), leading_time(content)};
}

Result<void> check_size(Transaction& transaction, MDB_dbi table) {
  size_t found = 0;
  PEP_CHECK(transaction.walk(table, "", [&](std::string_view, std::string_view) {
    ++found;
    return true;
  }));
  PEP_ASSIGN(const size_t expected, transaction.count(table));
  if (found == expected) return {};
  return fail(code::damaged_record, "a table has {} of its {} entries", found, expected);
}

std::string member_prefix(std::string_view group) {
  return fmt::format("member:{}:{}", group.size(), group);
}

Result<void> check_file_format(Transaction& transaction) {
  PEP_ASSIGN(const MDB_dbi table, transaction.open_table("format"));
  PEP_ASSIGN(const auto version, transaction.get(table, "version"));
  if (!version) return transaction.put(table, "version", kFileFormat);
  if (*version == kFileFormat) return {};
  // Not damaged_record, for which the file would be set aside.
  return fail(code::store_unavailable, "the store has format {}; this release reads format {}",
              *version, kFileFormat);
}

}  // namespace

Result<RecordFile> RecordFile::open(const std::string& path, size_t max_size) {
  PEP_ASSIGN(lmdb::Environment environment, lmdb::open_environment(path, max_size));
  RecordFile file(std::move(environment));
  // A file that replaces another counts its transactions anew.
  static std::atomic<uint64_t> openings = 0;
  file.first_edition_ = ++openings << 48;
  PEP_ASSIGN(Transaction transaction, Transaction::write(file.environment_.get()));
  PEP_CHECK(check_file_format(transaction));
  PEP_ASSIGN(file.records_, transaction.open_table("records"));
  PEP_ASSIGN(file.expiries_, transaction.open_table("expiries"));
  PEP_CHECK(transaction.commit());
  return file;
}

Result<void> RecordFile::check(const std::string& path, size_t max_size) {
  PEP_ASSIGN(const RecordFile file, open(path, max_size));
  PEP_CHECK(file.check_tables());
  return file.scan("", Time::max(), {});
}

Result<void> RecordFile::check_tables() const {
  PEP_ASSIGN(Transaction transaction, Transaction::read(environment_.get()));
  for (const MDB_dbi table : {lmdb::kFreePages, records_, expiries_}) {
    PEP_CHECK(check_size(transaction, table));
  }
  return {};
}

uint64_t RecordFile::edition() const {
  MDB_envinfo info{};
  mdb_env_info(environment_.get(), &info);
  return first_edition_ + info.me_last_txnid;
}

Store::Found RecordFile::find(std::string_view key, Time now) const {
  PEP_ASSIGN(Transaction transaction, Transaction::read(environment_.get()));
  PEP_ASSIGN(std::optional<Record> record, read(transaction, key));
  if (record && record->expires <= now) record.reset();
  if (record) record->edition = first_edition_ + transaction.number();
  return record;
}

Result<bool> RecordFile::commit(std::span<const Change> changes, Time now) const {
  PEP_ASSIGN(Transaction transaction, Transaction::write(environment_.get()));
  for (const Change& change : changes) {
    PEP_ASSIGN(const bool held, apply(transaction, change, now));
    if (!held) return false;
  }
  PEP_CHECK(transaction.commit());
  return true;
}

Result<void> RecordFile::extend(std::span<const Extension> extensions) const {
  PEP_ASSIGN(Transaction transaction, Transaction::write(environment_.get()));
  for (const auto& [key, expires] : extensions) {
    PEP_ASSIGN(const std::optional<Record> before, read(transaction, key));
    if (!before || before->expires >= expires) continue;
    PEP_CHECK(write(transaction, key, before, Record{before->value, expires}));
  }
  return transaction.commit();
}

Result<std::vector<std::string>> RecordFile::members(std::string_view group, Time now) const {
  const std::string prefix = member_prefix(group);
  std::vector<std::string> keys;
  PEP_CHECK(scan(prefix, now, [&](std::string_view key, const Record&) {
    keys.emplace_back(key.substr(prefix.size()));
  }));
  return keys;
}

Result<void> RecordFile::scan(std::string_view prefix, Time now,
                              const Store::Visitor& visit) const {
  PEP_ASSIGN(Transaction transaction, Transaction::read(environment_.get()));
  Result<Record> record = Record();
  PEP_CHECK(transaction.walk(records_, prefix, [&](std::string_view key, std::string_view bytes) {
    record = decode_stored(key, bytes);
    if (record && record->expires > now) visit(key, *record);
    return record.has_value();
  }));
  PEP_CHECK(std::move(record));
  return {};
}

Result<size_t> RecordFile::sweep(Time time, size_t limit) const {
  {
    // Every worker sweeps. Most find nothing, and should not queue for the write lock to learn it.
    PEP_ASSIGN(Transaction glance, Transaction::read(environment_.get()));
    PEP_ASSIGN(const auto first, due(glance, time, 1));
    if (first.empty()) return 0;
  }
  PEP_ASSIGN(Transaction transaction, Transaction::write(environment_.get()));
  PEP_ASSIGN(const std::vector<std::string> entries, due(transaction, time, limit));
  for (const std::string_view entry : entries) {
    PEP_CHECK(transaction.erase(expiries_, entry));
    if (entry.size() <= kTimeSize) continue;
    // The record's own time decides, since only that has a checksum.
    const std::string_view key = entry.substr(kTimeSize);
    PEP_ASSIGN(const std::optional<Record> record, read(transaction, key));
    if (record && record->expires < time) PEP_CHECK(transaction.erase(records_, key));
  }
  PEP_CHECK(transaction.commit());
  return entries.size();
}

Result<void> RecordFile::forget_dead_readers() const {
  return lmdb::check(mdb_reader_check(environment_.get(), nullptr));
}

Result<void> RecordFile::flush() const { return lmdb::check(mdb_env_sync(environment_.get(), 1)); }

Store::Found RecordFile::read(Transaction& transaction, std::string_view key) const {
  PEP_ASSIGN(const auto bytes, transaction.get(records_, key));
  if (!bytes) return std::nullopt;
  PEP_ASSIGN(Record record, decode_stored(key, *bytes));
  return record;
}

Result<bool> RecordFile::apply(Transaction& transaction, const Change& change, Time now) const {
  const bool joins = change.kind == Change::Kind::join;
  const std::string key = joins ? member_prefix(change.key) + change.value : change.key;
  PEP_ASSIGN(const std::optional<Record> before, read(transaction, key));
  if (!change_holds(change, before && before->expires > now ? &before->value : nullptr))
    return false;

  std::optional<Record> after;
  if (!erases(change)) {
    after = Record{joins ? "" : change.value, change.expires};
  }
  PEP_CHECK(write(transaction, key, before, after));
  return true;
}

Result<void> RecordFile::write(Transaction& transaction, std::string_view key,
                               const std::optional<Record>& before,
                               const std::optional<Record>& after) const {
  if (before) PEP_CHECK(transaction.erase(expiries_, after_time(before->expires, key)));
  if (!after) return transaction.erase(records_, key);
  PEP_CHECK(transaction.put(expiries_, after_time(after->expires, key), ""));
  return transaction.put(records_, key, encode_stored(key, *after));
}

Result<std::vector<std::string>> RecordFile::due(Transaction& transaction, Time time,
                                                 size_t limit) const {
  std::vector<std::string> entries;
  PEP_CHECK(transaction.walk(expiries_, "", [&](std::string_view entry, std::string_view) {
    if (leading_time(entry) >= time) return false;
    entries.emplace_back(entry);
    return entries.size() < limit;
  }));
  return entries;
}

}  // namespace pep::store
