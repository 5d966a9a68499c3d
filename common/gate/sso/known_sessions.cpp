#include "gate/sso/known_sessions.h"

namespace pep::gate::sso {

KnownSessions::Slot& KnownSessions::slot_of(std::string_view cookie) {
  return slots_[std::hash<std::string_view>()(cookie) % kSlots];
}

KnownSessions::Known KnownSessions::find(const Address& address, std::string_view cookie) {
  Slot& slot = slot_of(cookie);
  const std::lock_guard lock(slot.mutex);
  const EntryPtr& entry = slot.known.entry;
  const bool is_same =
      entry && entry->address == &address && crypto::equal_in_constant_time(entry->cookie, cookie);
  return is_same ? slot.known : Known();
}

void KnownSessions::keep(EntryPtr entry, uint64_t edition) {
  if (entry->value.size() > kMaxRecordSize) return;
  Slot& slot = slot_of(entry->cookie);
  const std::lock_guard lock(slot.mutex);
  slot.known.entry.swap(entry);
  slot.known.edition = edition;
}

}  // namespace pep::gate::sso
