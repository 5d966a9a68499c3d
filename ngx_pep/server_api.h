#pragma once

// nginx's headers, and the little that makes them fit C++.

extern "C" {
#include <ngx_config.h>
#include <ngx_core.h>
#include <ngx_http.h>
}

#include <exception>
#include <new>
#include <string>
#include <string_view>
#include <utility>

#include "base/log.h"

#if !(NGX_THREADS)
#error "This module needs an nginx that was configured --with-threads."
#endif

extern ngx_module_t ngx_http_pep_module;

namespace pep::nginx {

inline std::string_view view(const ngx_str_t& text) {
  return {reinterpret_cast<const char*>(text.data), text.len};
}

/// nginx gives null when memory runs out; we throw, and shielded() ends the request.
template <typename T>
T* checked(T* allocated) {
  if (allocated == nullptr) throw std::bad_alloc();
  return allocated;
}

/// With a zero after its end, which parts of nginx rely on.
ngx_str_t copy(ngx_pool_t* pool, std::string_view text);

template <typename T>
void destroy(void* object) {
  static_cast<T*>(object)->~T();
}

/// An object that lives as long as the pool. Its clean-up record has the handler destroy<T>.
template <typename T, typename... Args>
T& make(ngx_pool_t* pool, Args&&... arguments) {
  static_assert(alignof(T) <= NGX_ALIGNMENT);
  ngx_pool_cleanup_t* cleanup = checked(ngx_pool_cleanup_add(pool, sizeof(T)));
  T* object = new (cleanup->data) T(std::forward<Args>(arguments)...);
  cleanup->handler = destroy<T>;
  return *object;
}

template <typename Visitor>
void each_header(const ngx_list_t& list, const Visitor& visit) {
  for (const ngx_list_part_t* part = &list.part; part != nullptr; part = part->next) {
    auto* headers = static_cast<ngx_table_elt_t*>(part->elts);
    for (ngx_uint_t i = 0; i < part->nelts; ++i) visit(headers[i]);
  }
}

ngx_table_elt_t& add_header(ngx_list_t& list, std::string_view name, std::string_view value);

/// One last buffer with a copy of `bytes`.
ngx_chain_t* chain_of(ngx_pool_t* pool, std::string_view bytes);
/// From memory or from its file. False if that cannot be read.
bool append_buffer(const ngx_buf_t& buffer, std::string& bytes);

/// `line` must be printable. Directives in it get nginx's spelling.
void write_log(ngx_log_t* log, Level level, std::string_view line);

/// A handler from which no exception reaches nginx.
template <auto handler, ngx_int_t on_error, typename... Args>
ngx_int_t shielded(ngx_http_request_t* r, Args... arguments) {
  try {
    return handler(r, arguments...);
  } catch (const std::exception& error) {
    ngx_log_error(NGX_LOG_ERR, r->connection->log, 0, "saml-pep: internal_error: %s", error.what());
    return on_error;
  }
}

}  // namespace pep::nginx
