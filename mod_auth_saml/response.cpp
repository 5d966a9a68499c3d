#include "response.h"

#include "configuration.h"
#include "gate/answer_filter.h"
#include "passage.h"

namespace pep::httpd {
namespace {

constexpr const char* kAnswerFilterName = "SAML_PEP_ANSWER";
ap_filter_rec_t* answer_filter = nullptr;

struct HeldAnswer {
  std::shared_ptr<const gate::AnswerFilter> filter;
  std::string body;
  bool is_broken = false;
  bool is_sent = false;
};

apr_status_t send_to(ap_filter_t* next, request_rec* r, const gate::Response& response) {
  r->status = response.status;
  r->status_line = nullptr;
  r->no_local_copy = 1;
  r->content_encoding = nullptr;
  for (const Field& header : response.headers) {
    apr_table_addn(r->headers_out, copy(r->pool, header.name), copy(r->pool, header.value));
  }
  // Not through ap_set_content_type(), so that no filter for that type takes our page for its own.
  r->content_type = response.content_type.empty() ? nullptr : copy(r->pool, response.content_type);
  ap_set_content_length(r, static_cast<apr_off_t>(response.body.size()));

  apr_bucket_alloc_t* allocator = r->connection->bucket_alloc;
  apr_bucket_brigade* brigade = apr_brigade_create(r->pool, allocator);
  APR_BRIGADE_INSERT_TAIL(
      brigade,
      apr_bucket_heap_create(response.body.data(), response.body.size(), nullptr, allocator));
  APR_BRIGADE_INSERT_TAIL(brigade, apr_bucket_eos_create(allocator));
  return ap_pass_brigade(next, brigade);
}

// A subrequest cannot answer the client. mod_dir takes over a redirect, with its cookies.
int end_subrequest(request_rec* r, const gate::Response& response) {
  if (!ap_is_HTTP_REDIRECT(response.status) || passage_of(r).journey.is_answering) {
    return ap_is_HTTP_ERROR(response.status) ? response.status : HTTP_FORBIDDEN;
  }
  // It keeps these texts, but not the subrequest's pool.
  apr_pool_t* pool = main_request(r)->pool;
  for (const Field& header : response.headers) {
    apr_table_t* table = header.name == "Location" ? r->headers_out : r->err_headers_out;
    apr_table_addn(table, copy(pool, header.name), copy(pool, header.value));
  }
  return response.status;
}

gate::Response take_answer(request_rec* r, std::string body) {
  gate::Response answer{r->status, std::string(view(r->content_type)), std::move(body)};
  if (r->content_encoding != nullptr) {
    apr_table_setn(r->headers_out, "Content-Encoding", r->content_encoding);
  }
  for (apr_table_t* table : {r->headers_out, r->err_headers_out}) {
    for (const char* framing : {"Content-Type", "Content-Length", "Transfer-Encoding"}) {
      apr_table_unset(table, framing);
    }
    for (const apr_table_entry_t& header : entries_of(table)) {
      answer.headers.push_back({header.key, header.val});
    }
    apr_table_clear(table);
  }
  return answer;
}

apr_status_t hold_answer(request_rec* r, ap_filter_t* filter, apr_bucket_brigade* brigade) {
  auto& held = *static_cast<HeldAnswer*>(filter->ctx);
  for (apr_bucket* bucket = APR_BRIGADE_FIRST(brigade); bucket != APR_BRIGADE_SENTINEL(brigade);
       bucket = APR_BUCKET_NEXT(bucket)) {
    held.is_broken = held.is_broken || AP_BUCKET_IS_ERROR(bucket);
  }
  const size_t limit = held.filter->limit();
  bool has_ended = false;
  if (append_data(brigade, held.body, has_ended, limit) != APR_SUCCESS) held.is_broken = true;
  if (held.is_sent || !(has_ended || held.is_broken)) return apr_brigade_cleanup(brigade);
  held.is_sent = true;

  const bool is_whole = !held.is_broken && held.body.size() <= limit;
  const gate::Response answer = take_answer(r, is_whole ? std::move(held.body) : std::string());
  Journey& journey = passage_of(r).journey;
  journey.answer_filter.reset();
  gate::Request request = describe(r, journey);
  request.has_body = false;
  request.body.reset();
  gate::Verdict verdict;
  const int status = ask_gate(r, request, verdict, [&](const gate::Request& asked) {
    return gate::filter_answer({*site_of(r), location_of(r), asked, journey.visit}, *held.filter,
                               answer, is_whole);
  });
  const auto* response = std::get_if<gate::Response>(&verdict.outcome);
  if (status != OK || response == nullptr) return APR_EGENERAL;
  return send_to(filter->next, r, *response);
}

apr_status_t on_answer(ap_filter_t* filter, apr_bucket_brigade* brigade) {
  return shielded<hold_answer>(filter->r, filter, brigade);
}

// httpd drops all such filters before it writes an error page, as for an application that is down.
int filter_error_page(request_rec* r) {
  const Passage* passage = find_passage(r);
  if (passage == nullptr || r->main != nullptr || !passage->journey.answer_filter) return OK;
  ap_remove_output_filter_byhandle(r->output_filters, kAnswerFilterName);
  insert_answer_filter(r);
  return OK;
}

void on_error_page(request_rec* r) {
  if (shielded<filter_error_page>(r) != OK) r->connection->aborted = 1;
}

}  // namespace

int respond(request_rec* r, const gate::Response& response) {
  if (r->main != nullptr) return end_subrequest(r, response);
  if (Passage* passage = find_passage(r)) passage->journey.answer_filter.reset();
  ap_remove_output_filter_byhandle(r->output_filters, kAnswerFilterName);
  // For `Header always set`, which administrators expect on every answer.
  ap_run_insert_error_filter(r);
  send_to(r->output_filters, r, response);
  return DONE;
}

void register_answer_filter() {
  // After the filters that make content, before those that compress or cache it.
  answer_filter = ap_register_output_filter(kAnswerFilterName, on_answer, nullptr,
                                            static_cast<ap_filter_type>(AP_FTYPE_CONTENT_SET - 3));
  ap_hook_insert_error_filter(on_error_page, nullptr, nullptr, APR_HOOK_MIDDLE);
}

void insert_answer_filter(request_rec* r) {
  auto& held = make<HeldAnswer>(r->pool);
  held.filter = passage_of(r).journey.answer_filter;
  ap_add_output_filter_handle(answer_filter, &held, r, r->connection);
}

}  // namespace pep::httpd
