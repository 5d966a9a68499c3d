#include "passage.h"

#include "configuration.h"
#include "gate/site.h"
#include "request_body.h"
#include "request_headers.h"

namespace pep::nginx {
namespace {

Journey& begin_journey(ngx_http_request_t* r) {
  auto& journey = make<Journey>(r->pool);
  journey.target = r->main->unparsed_uri;
  scrub_headers(r, site_of(r)->scrubber, journey.visit);
  return journey;
}

}  // namespace

bool Admission::is_for(const ngx_http_request_t* r) const {
  return location == &location_of(r) && view(path) == view(r->uri) &&
         view(query) == view(r->args) && view(client_address) == view(r->connection->addr_text);
}

Passage* find_passage(const ngx_http_request_t* r) {
  return static_cast<Passage*>(ngx_http_get_module_ctx(r, ngx_http_pep_module));
}

Journey* find_journey(const ngx_http_request_t* r) {
  if (Passage* passage = find_passage(r)) return &passage->journey;
  // An internal redirect clears the context, but not the pool.
  for (const ngx_pool_cleanup_t* record = r->pool->cleanup; record != nullptr;
       record = record->next) {
    if (record->handler == destroy<Journey>) return static_cast<Journey*>(record->data);
  }
  return nullptr;
}

Passage& passage_of(ngx_http_request_t* r) {
  if (Passage* found = find_passage(r)) return *found;
  Journey* journey = find_journey(r);
  auto& passage = make<Passage>(r->pool, journey != nullptr ? *journey : begin_journey(r));
  ngx_http_set_ctx(r, &passage, ngx_http_pep_module);
  return passage;
}

gate::Request describe(const ngx_http_request_t* r, const Journey& journey) {
  using Kind = gate::Request::Kind;
  gate::Request request{.kind = r != r->main       ? Kind::subrequest
                                : r->internal != 0 ? Kind::internal_redirect
                                                   : Kind::main,
                        .method = view(r->method_name),
                        .target = view(journey.target),
                        .path = view(r->uri),
                        .query = view(r->args),
                        .client_address = view(r->connection->addr_text),
                        .has_body = has_body(r),
                        .waiting = gate::Request::Waiting::not_here};
#if (NGX_SSL)
  request.is_tls = r->connection->ssl != nullptr;
#endif
  request.headers.reserve(r->headers_in.headers.part.nelts);
  each_header(r->headers_in.headers, [&](const ngx_table_elt_t& header) {
    request.headers.push_back({view(header.key), view(header.value)});
  });
  return request;
}

}  // namespace pep::nginx
