#include "server_api.h"

namespace pep::httpd {
namespace {

int httpd_level(Level level) {
  constexpr int kLevels[] = {APLOG_DEBUG, APLOG_INFO, APLOG_WARNING, APLOG_ERR};
  return kLevels[static_cast<int>(level)];
}

}  // namespace

apr_status_t append_data(apr_bucket_brigade* brigade, std::string& bytes, bool& saw_end,
                         size_t limit) {
  while (!APR_BRIGADE_EMPTY(brigade)) {
    apr_bucket* bucket = APR_BRIGADE_FIRST(brigade);
    if (APR_BUCKET_IS_EOS(bucket)) saw_end = true;
    if (!APR_BUCKET_IS_METADATA(bucket)) {
      const char* data = nullptr;
      apr_size_t size = 0;
      const apr_status_t status = apr_bucket_read(bucket, &data, &size, APR_BLOCK_READ);
      if (status != APR_SUCCESS) return status;
      if (bytes.size() <= limit) bytes.append(data, size);
    }
    apr_bucket_delete(bucket);
  }
  return APR_SUCCESS;
}

void write_log(const request_rec* r, Level level, std::string_view line) {
  ap_log_rerror_(APLOG_MARK, httpd_level(level), 0, r, "saml-pep: %.*s",
                 static_cast<int>(line.size()), line.data());
}

void write_log(const server_rec* server, Level level, std::string_view line) {
  ap_log_error_(APLOG_MARK, httpd_level(level), 0, server, "saml-pep: %.*s",
                static_cast<int>(line.size()), line.data());
}

void log_exception(const request_rec* r, const std::exception& error) {
  write_log(r, Level::error, apr_pstrcat(r->pool, "internal_error: ", error.what(), nullptr));
}

}  // namespace pep::httpd
