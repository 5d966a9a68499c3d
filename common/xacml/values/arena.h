#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>
#include <type_traits>
#include <vector>

namespace pep::xacml {

/// Owns what values point to, and frees it all at once. The first kilobytes lie inside the object,
/// so a usual decision allocates nothing.
class Arena {
 public:
  Arena() : free_(first_block_), end_(first_block_ + sizeof first_block_) {}
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;

  /// Room for `count` objects, which the caller must write before it reads them.
  template <typename T>
  std::span<T> array(size_t count) {
    static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= kAlignment);
    // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
    return {static_cast<T*>(allocate(count * sizeof(T))), count};
  }

  template <typename T>
  T* make(const T& object) {
    return std::construct_at(array<T>(1).data(), object);
  }

  template <typename T>
  std::span<const T> copy_all(const std::vector<T>& objects) {
    const std::span<T> room = array<T>(objects.size());
    std::uninitialized_copy(objects.begin(), objects.end(), room.begin());
    return room;
  }

  std::string_view copy(std::string_view text);

  /// Keeps `object` alive as long as the arena.
  template <typename T>
  T* keep(std::shared_ptr<T> object) {
    T* const kept = object.get();
    kept_.push_back(std::move(object));
    return kept;
  }

  /// Bytes taken from the heap.
  size_t size() const { return size_; }

 private:
  static constexpr size_t kAlignment = 8;

  void* allocate(size_t bytes) {
    bytes = (bytes + kAlignment - 1) / kAlignment * kAlignment;
    if (bytes > static_cast<size_t>(end_ - free_)) add_block(bytes);
    free_ += bytes;
    return free_ - bytes;
  }
  void add_block(size_t at_least);

  alignas(kAlignment) std::byte first_block_[4096];
  std::byte* free_;
  std::byte* end_;
  size_t size_ = 0;
  std::vector<std::shared_ptr<const void>> kept_;
};

/// A growing array inside an arena.
template <typename T>
class ArenaList {
 public:
  explicit ArenaList(Arena& arena) : arena_(&arena) {}

  void push_back(const T& item) {
    if (size_ == room_.size()) {
      const std::span<T> larger = arena_->array<T>(size_ == 0 ? 2 : size_ * 2);
      std::uninitialized_copy(room_.begin(), room_.end(), larger.begin());
      room_ = larger;
    }
    std::construct_at(&room_[size_++], item);
  }
  void truncate(size_t size) { size_ = size; }

  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  std::span<T> items() const { return room_.first(size_); }

 private:
  Arena* arena_;
  std::span<T> room_;
  size_t size_ = 0;
};

}  // namespace pep::xacml
