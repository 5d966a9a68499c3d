#include "answer_filter.h"

#include "base/text.h"
#include "configuration.h"
#include "gate/answer_filter.h"
#include "jobs.h"
#include "passage.h"
#include "response.h"

namespace pep::nginx {

struct HeldAnswer {
  std::shared_ptr<const gate::AnswerFilter> filter;
  gate::Response answer;
  bool is_whole = true;
  Job* job = nullptr;
};

namespace {

// The one bit of r->buffered that none of nginx's own filters has.
constexpr unsigned kAnswerBuffered = 0x08;

ngx_http_output_header_filter_pt next_header_filter = nullptr;
ngx_http_output_body_filter_pt next_body_filter = nullptr;

Journey* filtered_journey(const ngx_http_request_t* r) {
  return r == r->main && site_of(r) != nullptr ? find_journey(r) : nullptr;
}

std::string content_type_of(const ngx_http_headers_out_t& out) {
  std::string type(view(out.content_type));
  if (out.content_type_len == out.content_type.len && out.charset.len > 0) {
    type.append("; charset=").append(view(out.charset));
  }
  return type;
}

ngx_int_t hold_header(ngx_http_request_t* r) {
  Journey* journey = filtered_journey(r);
  if (journey == nullptr || !journey->answer_filter) return next_header_filter(r);
  // What follows an upgrade passes no filter.
  if (r->headers_out.status == NGX_HTTP_SWITCHING_PROTOCOLS) return NGX_ERROR;

  auto& held = make<HeldAnswer>(r->pool);
  held.filter = std::exchange(journey->answer_filter, nullptr);
  held.answer.status = static_cast<int>(r->headers_out.status);
  held.answer.content_type = content_type_of(r->headers_out);
  each_header(r->headers_out.headers, [&](const ngx_table_elt_t& header) {
    if (header.hash == 0 || equals_ignoring_case(view(header.key), "Content-Length")) return;
    held.answer.headers.push_back({std::string(view(header.key)), std::string(view(header.value))});
  });
  journey->held_answer = &held;
  return NGX_OK;
}

// True once the last buffer has come.
bool absorb(HeldAnswer& held, const ngx_chain_t* chain) {
  bool has_ended = false;
  for (; chain != nullptr; chain = chain->next) {
    ngx_buf_t* buffer = chain->buf;
    const size_t size = held.answer.body.size() + static_cast<size_t>(ngx_buf_size(buffer));
    held.is_whole =
        held.is_whole && size <= held.filter->limit() && append_buffer(*buffer, held.answer.body);
    buffer->pos = buffer->last;
    buffer->file_pos = buffer->file_last;
    has_ended = has_ended || buffer->last_buf != 0;
  }
  if (!held.is_whole) held.answer.body.clear();
  return has_ended;
}

// nginx ends an answer whose upstream broke off with a flush, and never with a last buffer.
bool has_broken_off(const ngx_http_request_t* r, const ngx_chain_t* chain) {
  const ngx_http_upstream_t* upstream = r->upstream;
  return upstream != nullptr && upstream->header_sent != 0 && upstream->cleanup == nullptr &&
         chain != nullptr && chain->buf->flush != 0;
}

ngx_int_t send_filtered(ngx_http_request_t* r, Journey& journey, const gate::Verdict& verdict) {
  for (const gate::LogLine& line : verdict.log)
    write_log(r->connection->log, line.level, line.text);
  const auto* response = std::get_if<gate::Response>(&verdict.outcome);
  if (response == nullptr) return NGX_ERROR;
  journey.held_answer = nullptr;
  r->buffered &= ~kAnswerBuffered;
  ngx_http_clean_header(r);
  set_response_headers(r, *response);
  const ngx_int_t status = next_header_filter(r);
  if (status == NGX_ERROR || status > NGX_OK) return NGX_ERROR;
  return r->header_only != 0 ? NGX_OK : next_body_filter(r, chain_of(r->pool, response->body));
}

ngx_int_t hold_body(ngx_http_request_t* r, ngx_chain_t* chain) {
  Journey* journey = filtered_journey(r);
  if (journey == nullptr || journey->held_answer == nullptr) return next_body_filter(r, chain);
  HeldAnswer& held = *journey->held_answer;
  if (held.job != nullptr) {
    return held.job->is_done ? send_filtered(r, *journey, held.job->verdict) : NGX_AGAIN;
  }
  const bool is_broken = has_broken_off(r, chain);
  if (is_broken) held.is_whole = false;
  if (!absorb(held, chain) && !is_broken) return NGX_OK;

  const auto step = [&held](const gate::Call& call) {
    return gate::filter_answer(call, *held.filter, held.answer, held.is_whole);
  };
  gate::Request request = describe(r, *journey);
  request.has_body = false;
  held.job = start_job(r, {step, Queue::users, *site_of(r), location_of(r),
                           gate::Demand::as_configured, request, nullptr, journey->visit});
  if (held.job == nullptr) {
    request.waiting = gate::Request::Waiting::exhausted;
    return send_filtered(r, *journey, step({*site_of(r), location_of(r), request, journey->visit}));
  }
  // Makes nginx wait, and call us again when the job wakes the request.
  r->buffered |= kAnswerBuffered;
  return NGX_AGAIN;
}

}  // namespace

void install_answer_filter() {
  next_header_filter = std::exchange(ngx_http_top_header_filter, shielded<hold_header, NGX_ERROR>);
  next_body_filter =
      std::exchange(ngx_http_top_body_filter, shielded<hold_body, NGX_ERROR, ngx_chain_t*>);
}

}  // namespace pep::nginx
