#include "request_body.h"

#include <algorithm>

namespace pep::httpd {
namespace {

ap_filter_rec_t* body_filter = nullptr;

}  // namespace

void HeldBody::register_filter() {
  // Right after httpd's own decoding, where we read it, and before all filters of content.
  body_filter = ap_register_input_filter("SAML_PEP_BODY", filter, nullptr,
                                         static_cast<ap_filter_type>(AP_FTYPE_PROTOCOL - 1));
}

int HeldBody::read(request_rec* r, size_t limit) {
  was_read_ = true;
  hand_back(r);
  apr_bucket_brigade* brigade = apr_brigade_create(r->pool, r->connection->bucket_alloc);
  while (!is_whole_ && bytes_.size() <= limit) {
    apr_status_t status = ap_get_brigade(r->proto_input_filters, brigade, AP_MODE_READBYTES,
                                         APR_BLOCK_READ, AP_IOBUFSIZE);
    if (status == APR_SUCCESS) status = append_data(brigade, bytes_, is_whole_);
    apr_brigade_cleanup(brigade);
    if (status != APR_SUCCESS) {
      r->connection->keepalive = AP_CONN_CLOSE;
      return ap_map_http_request_error(status, HTTP_BAD_REQUEST);
    }
  }
  // It has been answered.
  apr_table_unset(r->headers_in, "Expect");
  return OK;
}

std::optional<std::string_view> HeldBody::whole() const {
  return is_whole_ ? std::optional<std::string_view>(bytes_) : std::nullopt;
}

int HeldBody::replace(request_rec* r, std::string bytes) {
  // Whatever is left of the old one would else be read as the next request.
  while (!is_whole_) {
    bytes_.clear();
    if (const int status = read(r, AP_IOBUFSIZE); status != OK) return status;
  }
  bytes_ = std::move(bytes);
  handed_on_ = 0;
  apr_table_unset(r->headers_in, "Transfer-Encoding");
  apr_table_setn(r->headers_in, "Content-Length",
                 apr_off_t_toa(r->pool, static_cast<apr_off_t>(bytes_.size())));
  return OK;
}

void HeldBody::hand_back(request_rec* r) {
  if (!was_read_ || r->main != nullptr) return;
  for (const ap_filter_t* present = r->input_filters; present != nullptr; present = present->next) {
    if (present->frec == body_filter) return;
  }
  ap_add_input_filter_handle(body_filter, this, r, r->connection);
}

apr_status_t HeldBody::filter(ap_filter_t* filter, apr_bucket_brigade* out, ap_input_mode_t mode,
                              apr_read_type_e block, apr_off_t wanted) {
  auto& body = *static_cast<HeldBody*>(filter->ctx);
  const std::string_view rest = std::string_view(body.bytes_).substr(body.handed_on_);
  if (rest.empty() && !body.is_whole_)
    return ap_get_brigade(filter->next, out, mode, block, wanted);

  size_t size = rest.size();
  if (mode == AP_MODE_GETLINE) {
    size = std::min(std::min(rest.find('\n'), size) + 1, size);
  } else if (mode == AP_MODE_READBYTES || mode == AP_MODE_SPECULATIVE) {
    size = std::min(size, static_cast<size_t>(wanted));
  } else if (mode != AP_MODE_EXHAUSTIVE) {
    return APR_ENOTIMPL;
  }
  if (size > 0) {
    APR_BRIGADE_INSERT_TAIL(out,
                            apr_bucket_heap_create(rest.data(), size, nullptr, out->bucket_alloc));
  }
  if (size == rest.size() && body.is_whole_) {
    APR_BRIGADE_INSERT_TAIL(out, apr_bucket_eos_create(out->bucket_alloc));
  }
  if (mode != AP_MODE_SPECULATIVE) body.handed_on_ += size;
  return APR_SUCCESS;
}

}  // namespace pep::httpd
