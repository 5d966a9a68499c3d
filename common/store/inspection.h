#pragma once

#include <cstddef>
#include <string>

namespace pep::store {

/// LMDB trusts its file, and a bad page crashes the process that reads it. So a child process reads
/// all of it, unless others are using it and none of them has died. Any other trouble, such as a
/// later format, a lack of memory or a child that stays stuck, gives false. This process must not
/// have the file open.
bool proves_damaged(const std::string& path, size_t max_size);

}  // namespace pep::store
