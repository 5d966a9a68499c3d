#include "xacml/values/arena.h"

#include <algorithm>

namespace pep::xacml {

std::string_view Arena::copy(std::string_view text) {
  const std::span<char> room = array<char>(text.size());
  std::copy(text.begin(), text.end(), room.begin());
  return {room.data(), room.size()};
}

void Arena::add_block(size_t at_least) {
  constexpr size_t kSmallestBlock = size_t{16} << 10;
  const size_t bytes = std::max({at_least, kSmallestBlock, size_ / 4});
  free_ =
      keep(std::shared_ptr<std::byte>(new std::byte[bytes], std::default_delete<std::byte[]>()));
  end_ = free_ + bytes;
  size_ += bytes;
}

}  // namespace pep::xacml
