#pragma once

#include <array>
#include <memory>
#include <mutex>

#include "gate/sso/session.h"

namespace pep::gate::sso {

/// The sessions of a site that this worker met last, already decoded. It only saves work: whether
/// a session is still in the store is known from the store's edition, or by asking it. Any thread
/// may use it.
class KnownSessions {
 public:
  struct Entry {
    const Address* address;
    std::string cookie;
    /// Of the record that `session` was decoded from.
    std::string value;
    Session session;
  };
  using EntryPtr = std::shared_ptr<const Entry>;

  struct Known {
    /// Null if the cookie is not known.
    EntryPtr entry;
    /// The store's when the record was last seen.
    uint64_t edition = 0;
  };

  static constexpr size_t kSlots = 4096;
  static constexpr size_t kMaxRecordSize = 4096;

  Known find(const Address& address, std::string_view cookie);
  /// Pushes out whichever session had the same slot. A large one is not kept.
  void keep(EntryPtr entry, uint64_t edition);

 private:
  struct Slot {
    std::mutex mutex;
    Known known;
  };

  Slot& slot_of(std::string_view cookie);

  std::array<Slot, kSlots> slots_;
};

}  // namespace pep::gate::sso
