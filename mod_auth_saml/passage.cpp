#include "passage.h"

#include <http_ssl.h>

#include "configuration.h"
#include "gate/site.h"

namespace pep::httpd {
namespace {

void scrub(request_rec* r, const gate::Scrubber& scrubber, gate::Visit& visit) {
  using Action = gate::Scrubber::Action;
  std::string rewritten;
  // From the end, since a removal moves those that follow. httpd has joined headers of one name.
  for (size_t i = entries_of(r->headers_in).size(); i-- > 0;) {
    if (i >= entries_of(r->headers_in).size()) continue;
    apr_table_entry_t& header = entries_of(r->headers_in)[i];
    const Action action =
        scrubber.judge(view(header.key), view(header.val), rewritten, visit.cookies);
    if (action == Action::rewrite) header.val = copy(r->pool, rewritten);
    if (action == Action::remove) apr_table_unset(r->headers_in, header.key);
  }
}

Journey& journey_of(request_rec* r) {
  const request_rec* first = r;
  for (const request_rec* earlier = r; earlier != nullptr;
       earlier = earlier->prev != nullptr ? earlier->prev : earlier->main) {
    if (const Passage* passage = find_passage(earlier)) return passage->journey;
    first = earlier;
  }
  auto& journey = make<Journey>(r->pool);
  journey.target = first->unparsed_uri;
  scrub(r, site_of(r)->scrubber, journey.visit);
  return journey;
}

bool announces_body(const request_rec* r) {
  const std::string_view length = view(apr_table_get(r->headers_in, "Content-Length"));
  return length.find_first_not_of('0') != std::string_view::npos ||
         apr_table_get(r->headers_in, "Transfer-Encoding") != nullptr;
}

// A client may send the absolute form, http://host/path.
std::string_view origin_form(std::string_view target) {
  const size_t scheme_end = target.starts_with('/') ? std::string_view::npos : target.find("://");
  if (scheme_end == std::string_view::npos) return target;
  const size_t path = target.find_first_of("/?", scheme_end + 3);
  return path == std::string_view::npos ? "/" : target.substr(path);
}

}  // namespace

Passage* find_passage(const request_rec* r) {
  return static_cast<Passage*>(ap_get_module_config(r->request_config, &auth_saml_module));
}

Passage& passage_of(request_rec* r) {
  if (Passage* found = find_passage(r)) return *found;
  auto& passage = make<Passage>(r->pool, journey_of(r));
  ap_set_module_config(r->request_config, &auth_saml_module, &passage);
  return passage;
}

request_rec* main_request(request_rec* r) {
  while (r->main != nullptr) r = r->main;
  return r;
}

gate::Request describe(request_rec* r, const Journey& journey) {
  using Kind = gate::Request::Kind;
  const bool is_part = r->main != nullptr && journey.is_answering;
  // A trial is judged as the main request would be, with its method and its body.
  const request_rec* sender = is_part ? r : main_request(r);
  const bool is_first = r->main == nullptr && r->prev == nullptr;
  gate::Request request{.kind = is_part    ? Kind::subrequest
                                : is_first ? Kind::main
                                           : Kind::internal_redirect,
                        .method = view(sender->method),
                        .target = origin_form(view(journey.target)),
                        .path = view(r->uri),
                        .query = view(r->args != nullptr ? r->args : sender->args),
                        .client_address = view(r->useragent_ip),
                        .is_tls = ap_ssl_conn_is_ssl(r->connection) != 0,
                        .has_body = !is_part && announces_body(sender)};
  const auto headers = entries_of(sender->headers_in);
  request.headers.reserve(headers.size());
  for (const apr_table_entry_t& header : headers) {
    request.headers.push_back({view(header.key), view(header.val)});
  }
  if (request.has_body) request.body = journey.body.whole();
  return request;
}

}  // namespace pep::httpd
