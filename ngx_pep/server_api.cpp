#include "server_api.h"

#include "config/directive.h"

namespace pep::nginx {

ngx_str_t copy(ngx_pool_t* pool, std::string_view text) {
  auto* data = checked(static_cast<char*>(ngx_pnalloc(pool, text.size() + 1)));
  data[text.copy(data, text.size())] = '\0';
  return {text.size(), reinterpret_cast<u_char*>(data)};
}

ngx_table_elt_t& add_header(ngx_list_t& list, std::string_view name, std::string_view value) {
  ngx_table_elt_t header{.key = copy(list.pool, name), .value = copy(list.pool, value)};
  header.lowcase_key = copy(list.pool, name).data;
  header.hash = ngx_hash_strlow(header.lowcase_key, header.key.data, header.key.len);
  return *checked(static_cast<ngx_table_elt_t*>(ngx_list_push(&list))) = header;
}

ngx_chain_t* chain_of(ngx_pool_t* pool, std::string_view bytes) {
  auto* buffer = checked(static_cast<ngx_buf_t*>(ngx_calloc_buf(pool)));
  buffer->start = buffer->pos = copy(pool, bytes).data;
  buffer->end = buffer->last = buffer->pos + bytes.size();
  buffer->temporary = bytes.empty() ? 0 : 1;
  buffer->last_buf = buffer->last_in_chain = 1;
  ngx_chain_t* chain = checked(ngx_alloc_chain_link(pool));
  *chain = {buffer, nullptr};
  return chain;
}

bool append_buffer(const ngx_buf_t& buffer, std::string& bytes) {
  const auto size = static_cast<size_t>(ngx_buf_size((&buffer)));
  if (size == 0) return true;
  if (ngx_buf_in_memory((&buffer))) {
    bytes.append(reinterpret_cast<const char*>(buffer.pos), size);
    return true;
  }
  bytes.resize(bytes.size() + size);
  // Not ngx_read_file(), which moves the offset at which nginx goes on writing.
  return pread(buffer.file->fd, &bytes[bytes.size() - size], size, buffer.file_pos) ==
         static_cast<ssize_t>(size);
}

void write_log(ngx_log_t* log, Level level, std::string_view line) {
  constexpr ngx_uint_t kLevels[] = {NGX_LOG_DEBUG, NGX_LOG_INFO, NGX_LOG_WARN, NGX_LOG_ERR};
  const ngx_uint_t wanted = kLevels[static_cast<int>(level)];
  if (log->log_level < wanted) return;
  ngx_log_error_core(wanted, log, 0, "saml-pep: %s", config::in_nginx_spelling(line).c_str());
}

}  // namespace pep::nginx
