#pragma once

#include <functional>
#include <map>

#include "store/redis/client.h"
#include "store/redis/seal.h"
#include "store/store.h"

namespace pep::store::redis {

class Script;

/// The records in Redis that one list of private keys can read. Each key gives a record another
/// name. We write under the first and erase the others, and read under all, so machines agree on
/// every record as long as each has the first key of every other.
class Records {
 public:
  /// What Redis holds for one key.
  struct Entry {
    /// By seal; a value is empty where there is none.
    std::vector<std::string> names;
    std::vector<std::string> values;
    /// It may have expired.
    std::optional<Record> record;
    size_t seal = 0;
    /// There is a value that does not open.
    bool is_damaged = false;
  };
  using Extensions = std::map<std::string, Time>;

  Records(Client& client, std::vector<Seal> seals) : client_(client), seals_(std::move(seals)) {}

  std::vector<std::string> names_of(std::string_view key) const;

  Result<Entry> fetch(std::string_view key) const;
  Result<bool> commit(std::span<const Change> changes, Time now) const;
  Result<void> extend(const Extensions& extensions, Time now) const;
  Result<std::vector<std::string>> members(std::string_view group, Time now) const;
  Result<void> scan(std::string_view prefix, Time now, const Store::Visitor& visit) const;

  /// Gives each name that begins with `prefix` once, in batches.
  using NameVisitor = std::function<Result<void>(const std::vector<std::string>&)>;
  static Result<void> scan_names(Client& client, const std::string& prefix,
                                 const NameVisitor& visit);

 private:
  using Entries = std::map<std::string_view, Entry>;

  Result<void> fill(Entries& entries) const;
  void open(Entry& entry) const;
  void add_write(Script& script, const Change& change) const;

  Client& client_;
  std::vector<Seal> seals_;
};

}  // namespace pep::store::redis
