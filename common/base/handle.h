#pragma once

#include <memory>

namespace pep {

template <auto Release>
struct Releaser {
  template <typename T>
  void operator()(T* handle) const {
    Release(handle);
  }
};

/// Owns a C handle: `Handle<BIO, BIO_free>`.
template <typename T, auto Release>
using Handle = std::unique_ptr<T, Releaser<Release>>;

}  // namespace pep
