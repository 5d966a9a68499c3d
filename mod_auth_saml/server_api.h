#pragma once

// httpd's headers, and the little that makes them fit C++.

#include <httpd.h>
// The others need the first.
#include <apr_strings.h>
#include <http_config.h>
#include <http_core.h>
#include <http_log.h>
#include <http_protocol.h>
#include <http_request.h>

#include <cstddef>
#include <exception>
#include <new>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "base/log.h"

// In C++, APR finds an offset through a null pointer, which is undefined behaviour.
#undef APR_OFFSETOF
#define APR_OFFSETOF(type, field) offsetof(type, field)

extern "C" __attribute__((visibility("default"))) module auth_saml_module;
APLOG_USE_MODULE(auth_saml);

namespace pep::httpd {

inline std::string_view view(const char* text) { return text != nullptr ? text : ""; }

inline char* copy(apr_pool_t* pool, std::string_view text) {
  return apr_pstrmemdup(pool, text.empty() ? "" : text.data(), text.size());
}

inline std::span<apr_table_entry_t> entries_of(const apr_table_t* table) {
  const apr_array_header_t* array = apr_table_elts(table);
  return {reinterpret_cast<apr_table_entry_t*>(array->elts), static_cast<size_t>(array->nelts)};
}

/// An object that lives as long as the pool.
template <typename T, typename... Args>
T& make(apr_pool_t* pool, Args&&... arguments) {
  static_assert(alignof(T) <= 8);
  T* object = new (apr_palloc(pool, sizeof(T))) T(std::forward<Args>(arguments)...);
  const auto destroy = [](void* data) -> apr_status_t {
    static_cast<T*>(data)->~T();
    return APR_SUCCESS;
  };
  apr_pool_cleanup_register(pool, object, destroy, apr_pool_cleanup_null);
  return *object;
}

/// Empties `brigade` into `bytes`, but keeps none that come after `limit` is passed.
apr_status_t append_data(apr_bucket_brigade* brigade, std::string& bytes, bool& saw_end,
                         size_t limit = std::string::npos);

/// `line` must be printable.
void write_log(const request_rec* r, Level level, std::string_view line);
void write_log(const server_rec* server, Level level, std::string_view line);
void log_exception(const request_rec* r, const std::exception& error);

/// A hook from which no exception reaches httpd.
template <auto hook, typename... Args>
int shielded(request_rec* r, Args... arguments) {
  try {
    return hook(r, arguments...);
  } catch (const std::exception& error) {
    log_exception(r, error);
    return HTTP_INTERNAL_SERVER_ERROR;
  }
}

}  // namespace pep::httpd
