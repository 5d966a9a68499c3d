#include "response.h"

#include "base/text.h"
#include "passage.h"

namespace pep::nginx {

void set_response_headers(ngx_http_request_t* r, const gate::Response& response) {
  ngx_http_headers_out_t& out = r->headers_out;
  out.status = static_cast<ngx_uint_t>(response.status);
  out.content_length_n = static_cast<off_t>(response.body.size());
  out.content_type = copy(r->pool, response.content_type);
  out.content_type_len = std::min(response.content_type.find(';'), response.content_type.size());
  out.content_type_lowcase = nullptr;
  for (const Field& field : response.headers) {
    ngx_table_elt_t& header = add_header(out.headers, field.name, field.value);
    header.hash = 1;
    if (equals_ignoring_case(field.name, "Content-Encoding")) out.content_encoding = &header;
  }
  // After error_page, nginx would send the status of that error.
  r->err_status = 0;
  r->disable_not_modified = 1;
  r->allow_ranges = 0;
}

ngx_int_t respond(ngx_http_request_t* r, const gate::Response& response) {
  // A subrequest cannot answer the client.
  if (r != r->main) {
    return response.status >= NGX_HTTP_BAD_REQUEST ? response.status : NGX_HTTP_FORBIDDEN;
  }
  passage_of(r).journey.answer_filter.reset();
  if (const ngx_int_t status = ngx_http_discard_request_body(r); status != NGX_OK) return status;
  set_response_headers(r, response);
  ngx_chain_t* body = chain_of(r->pool, response.body);

  ngx_int_t status = ngx_http_send_header(r);
  if (status != NGX_ERROR && status <= NGX_OK && r->header_only == 0) {
    status = ngx_http_output_filter(r, body);
  }
  // The phase would take the NGX_OK of sending for permission to go on.
  ngx_http_finalize_request(r, status);
  return NGX_DONE;
}

}  // namespace pep::nginx
