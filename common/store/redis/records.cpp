#include "store/redis/records.h"

#include <algorithm>
#include <set>
#include <unordered_set>

#include "store/condition.h"
#include "store/redis/script.h"

namespace pep::store::redis {
namespace {

constexpr int kMaxCommitAttempts = 8;

Result<std::vector<Reply>> get_values(Client& client, const std::vector<std::string>& names) {
  Command command{"MGET"};
  command.insert(command.end(), names.begin(), names.end());
  PEP_ASSIGN(Reply reply, client.run_one(command));
  if (reply.items.size() != names.size()) {
    return fail(code::store_unavailable, "the server of PepStore does not answer as Redis does");
  }
  return std::move(reply.items);
}

// Each change sees those before it.
bool all_hold(std::span<const Change> changes,
              const std::map<std::string_view, Records::Entry>& entries, Time now) {
  std::map<std::string_view, const std::string*> live;
  for (const auto& [key, entry] : entries) {
    // It may be a later release's record of a replay.
    if (entry.is_damaged) return false;
    live[key] = entry.record && entry.record->expires > now ? &entry.record->value : nullptr;
  }
  for (const Change& change : changes) {
    if (change.kind == Change::Kind::join) continue;
    if (!change_holds(change, live[change.key])) return false;
    live[change.key] = erases(change) || change.expires <= now ? nullptr : &change.value;
  }
  return true;
}

}  // namespace

std::vector<std::string> Records::names_of(std::string_view key) const {
  std::vector<std::string> names;
  names.reserve(seals_.size());
  for (const Seal& seal : seals_) names.push_back(seal.record_name(key));
  return names;
}

Result<Records::Entry> Records::fetch(std::string_view key) const {
  Entries entries{{key, {names_of(key)}}};
  PEP_CHECK(fill(entries));
  return std::move(entries.begin()->second);
}

Result<void> Records::fill(Entries& entries) const {
  std::vector<std::string> names;
  for (const auto& [key, entry] : entries) {
    names.insert(names.end(), entry.names.begin(), entry.names.end());
  }
  PEP_ASSIGN(std::vector<Reply> values, get_values(client_, names));
  auto next = values.begin();
  for (auto& [key, entry] : entries) {
    entry = {std::move(entry.names), std::vector<std::string>(seals_.size())};
    for (std::string& value : entry.values) value = std::move((next++)->text);
    open(entry);
  }
  return {};
}

void Records::open(Entry& entry) const {
  for (size_t i = 0; i < seals_.size(); ++i) {
    if (entry.values[i].empty()) continue;
    std::optional<Seal::Opened> opened = seals_[i].open(entry.names[i], entry.values[i]);
    if (!opened) {
      entry.is_damaged = true;
    } else if (!entry.record || opened->record.expires > entry.record->expires) {
      entry.record = std::move(opened->record);
      entry.seal = i;
    }
  }
}

// Redis cannot judge sealed values. We judge them, and it checks that they have not changed since.
Result<bool> Records::commit(std::span<const Change> changes, Time now) const {
  if (changes.empty()) return true;
  Entries entries;
  for (const Change& change : changes) {
    if (!has_condition(change)) continue;
    entries[change.key] = {names_of(change.key), std::vector<std::string>(seals_.size())};
  }
  for (int attempt = 0; attempt < kMaxCommitAttempts; ++attempt) {
    // The first attempt guesses that the keys are new, which saves a login a round trip.
    if (attempt > 0 || !all_hold(changes, entries, now)) {
      PEP_CHECK(fill(entries));
      if (!all_hold(changes, entries, now)) return false;
    }
    Script script(now);
    for (const auto& [key, entry] : entries) {
      for (size_t i = 0; i < seals_.size(); ++i) script.expect(entry.names[i], entry.values[i]);
    }
    for (const Change& change : changes) add_write(script, change);
    PEP_ASSIGN(const Reply reply, client_.run_one(script.command()));
    if (reply.number == 1) return true;
    if (entries.empty()) break;
  }
  return fail(code::overloaded, "a record in Redis keeps changing while we try to write it");
}

void Records::add_write(Script& script, const Change& change) const {
  const Seal& first = seals_.front();
  if (change.kind == Change::Kind::join) {
    const std::string name = first.group_name(change.key);
    return script.join(name, first.seal(name, change.value, "", change.expires), change.expires);
  }
  const std::vector<std::string> names = names_of(change.key);
  if (!erases(change)) {
    script.set(names[0], first.seal(names[0], change.key, change.value, change.expires),
               change.expires);
  }
  for (size_t i = erases(change) ? 0 : 1; i < names.size(); ++i) script.erase(names[i]);
}

// A record keeps its seal. Under a newer one, a session would outlive its place in its group.
Result<void> Records::extend(const Extensions& extensions, Time now) const {
  Entries entries;
  for (const auto& [key, expires] : extensions) entries[key] = {names_of(key)};
  if (entries.empty()) return {};
  PEP_CHECK(fill(entries));
  std::vector<Command> commands;
  for (const auto& [key, expires] : extensions) {
    const Entry& entry = entries[key];
    if (!entry.record || entry.record->expires >= expires) continue;
    const std::string& name = entry.names[entry.seal];
    Script script(now);
    script.expect(name, entry.values[entry.seal]);
    script.set(name, seals_[entry.seal].seal(name, key, entry.record->value, expires), expires);
    commands.push_back(script.command());
  }
  PEP_CHECK(client_.run(commands));
  return {};
}

Result<std::vector<std::string>> Records::members(std::string_view group, Time now) const {
  std::set<std::string> keys;
  for (const Seal& seal : seals_) {
    const std::string name = seal.group_name(group);
    PEP_ASSIGN(const Reply reply, client_.run_one({"ZRANGE", name, "0", "-1"}));
    for (const Reply& item : reply.items) {
      std::optional<Seal::Opened> member = seal.open(name, item.text);
      if (member && member->record.expires > now) keys.insert(std::move(member->key));
    }
  }
  return std::vector<std::string>(keys.begin(), keys.end());
}

Result<void> Records::scan(std::string_view prefix, Time now, const Store::Visitor& visit) const {
  for (const Seal& seal : seals_) {
    const auto visit_batch = [&](const std::vector<std::string>& names) -> Result<void> {
      PEP_ASSIGN(const std::vector<Reply> values, get_values(client_, names));
      for (size_t i = 0; i < names.size(); ++i) {
        const std::optional<Seal::Opened> opened = seal.open(names[i], values[i].text);
        if (opened && opened->record.expires > now && opened->key.starts_with(prefix)) {
          visit(opened->key, opened->record);
        }
      }
      return {};
    };
    PEP_CHECK(scan_names(client_, seal.name_prefix(prefix), visit_batch));
  }
  return {};
}

Result<void> Records::scan_names(Client& client, const std::string& prefix,
                                 const NameVisitor& visit) {
  // SCAN may give a name twice.
  std::unordered_set<std::string> seen;
  std::string cursor = "0";
  do {
    PEP_ASSIGN(Reply reply,
               client.run_one({"SCAN", cursor, "MATCH", prefix + "*", "COUNT", "1000"}));
    if (reply.items.size() != 2) return fail(code::store_unavailable, "SCAN gave no cursor");
    cursor = reply.items[0].text;
    std::vector<std::string> names;
    for (Reply& name : reply.items[1].items) {
      if (seen.insert(name.text).second) names.push_back(std::move(name.text));
    }
    if (!names.empty()) PEP_CHECK(visit(names));
  } while (cursor != "0");
  return {};
}

}  // namespace pep::store::redis
