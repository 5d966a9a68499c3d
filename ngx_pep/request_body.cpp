#include "request_body.h"

#include "request_headers.h"

namespace pep::nginx {
namespace {

void on_body_read(ngx_http_request_t* r) {
  // Else the first upstream to be sent the body would delete its file.
  r->preserve_body = 1;
  r->write_event_handler = ngx_http_core_run_phases;
  ngx_http_core_run_phases(r);
}

}  // namespace

bool has_body(const ngx_http_request_t* r) {
  // A subrequest cannot read one, but passes on one that was read.
  if (r != r->main) return r->request_body != nullptr && r->request_body->bufs != nullptr;
  return r->discard_body == 0 && (r->headers_in.content_length_n > 0 || r->headers_in.chunked != 0);
}

ngx_int_t read_body(ngx_http_request_t* r) {
  const ngx_int_t status = ngx_http_read_client_request_body(r, on_body_read);
  if (status >= NGX_HTTP_SPECIAL_RESPONSE) return status;
  ngx_http_finalize_request(r, NGX_DONE);
  return NGX_DONE;
}

Collected collect_body(const ngx_http_request_t* r, size_t limit, std::string& bytes) {
  // An upstream has been sent a part of it, unbuffered.
  if (r->reading_body != 0 || r->request_body_no_buffering != 0) return Collected::unreadable;
  for (const ngx_chain_t* link = r->request_body->bufs; link != nullptr; link = link->next) {
    if (bytes.size() + static_cast<size_t>(ngx_buf_size(link->buf)) > limit) {
      return Collected::too_long;
    }
    if (!append_buffer(*link->buf, bytes)) return Collected::unreadable;
  }
  const off_t announced = r->headers_in.content_length_n;
  const bool is_short = r == r->main && announced > static_cast<off_t>(bytes.size());
  return is_short ? Collected::unreadable : Collected::whole;
}

void replace_body(ngx_http_request_t* r, std::string_view bytes) {
  auto* body = checked(
      static_cast<ngx_http_request_body_t*>(ngx_pcalloc(r->pool, sizeof(ngx_http_request_body_t))));
  if (!bytes.empty()) body->bufs = chain_of(r->pool, bytes);
  r->request_body = body;
  r->headers_in.content_length_n = static_cast<off_t>(bytes.size());
  r->headers_in.chunked = 0;
  const Field framing[] = {{"Content-Length", std::to_string(bytes.size())},
                           {"Transfer-Encoding", ""}};
  edit_headers(r, framing);
}

}  // namespace pep::nginx
