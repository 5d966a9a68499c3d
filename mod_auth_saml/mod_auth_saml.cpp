// The module's hooks, in the order in which a request meets them.

#include "admission.h"
#include "authorization.h"
#include "configuration.h"
#include "passage.h"
#include "response.h"

namespace pep::httpd {
namespace {

int receive(request_rec* r) {
  if (site_of(r) == nullptr) return DECLINED;
  Journey& journey = passage_of(r).journey;
  // Also runs after an internal redirect, which starts over.
  if (r->main == nullptr) journey.is_answering = false;
  journey.body.hand_back(r);
  return DECLINED;
}

// httpd has not yet decoded or normalised the path at this point. Null for one that it will refuse.
const char* normalised_path(request_rec* r) {
  const std::string_view raw = view(r->uri);
  const auto has = [&](std::string_view part) { return raw.find(part) != std::string_view::npos; };
  if (!has("%") && !has("/.") && !has("//")) return r->uri;
  char* path = copy(r->pool, raw);
  const unsigned flags =
      AP_NORMALIZE_DECODE_UNRESERVED | AP_NORMALIZE_NOT_ABOVE_ROOT | AP_NORMALIZE_MERGE_SLASHES;
  return ap_normalize_path(path, flags) != 0 && ap_unescape_url(path) == OK ? path : nullptr;
}

int answer_by(request_rec* r, gate::Verdict (*step)(const gate::Call&), const char* path) {
  Journey& journey = passage_of(r).journey;
  gate::Request described = describe(r, journey);
  described.path = view(path);
  gate::Verdict verdict;
  const int status = ask_gate(r, std::move(described), verdict, [&](const gate::Request& request) {
    return step({*site_of(r), location_of(r), request, journey.visit});
  });
  if (status != OK) return status;
  return respond(r, std::get<gate::Response>(verdict.outcome));
}

// Before any location, rewrite rule or proxy mapping can claim the path.
int answer_endpoint(request_rec* r, int is_lookup) {
  const gate::Site* site = site_of(r);
  if (site == nullptr || is_lookup != 0 || r->main != nullptr || r->proxyreq != PROXYREQ_NONE) {
    return DECLINED;
  }
  const char* path = normalised_path(r);
  if (path == nullptr || !gate::is_endpoint(*site, path)) return DECLINED;
  return answer_by(r, gate::answer_endpoint, path);
}

int prepare_answer(request_rec* r) {
  Passage* passage = find_passage(r);
  if (passage == nullptr || r->main != nullptr) return OK;
  passage->journey.body.hand_back(r);
  passage->journey.is_answering = true;
  if (passage->journey.answer_filter) insert_answer_filter(r);
  return OK;
}

void on_insert_filter(request_rec* r) {
  // The answer must not leave without its filter.
  if (shielded<prepare_answer>(r) != OK) r->connection->aborted = 1;
}

int serve_location(request_rec* r) {
  if (site_of(r) == nullptr || !gate::is_served(location_of(r))) return DECLINED;
  return answer_by(r, gate::serve, r->uri);
}

void register_hooks(apr_pool_t* pool) {
  ap_hook_check_config(check_configuration, nullptr, nullptr, APR_HOOK_LAST);
  ap_hook_child_init(start_child, nullptr, nullptr, APR_HOOK_MIDDLE);

  ap_hook_post_read_request(shielded<receive>, nullptr, nullptr, APR_HOOK_REALLY_FIRST);
  ap_hook_quick_handler(shielded<answer_endpoint, int>, nullptr, nullptr, APR_HOOK_REALLY_FIRST);
  // Unlike the hooks of access control, this one runs for every request, whatever Require says.
  ap_hook_post_perdir_config(shielded<guard_location>, nullptr, nullptr, APR_HOOK_REALLY_LAST);
  register_authorization(pool);
  ap_hook_fixups(shielded<hand_over>, nullptr, nullptr, APR_HOOK_REALLY_FIRST);
  ap_hook_fixups(shielded<settle_destination>, nullptr, nullptr, APR_HOOK_REALLY_LAST);
  ap_hook_insert_filter(on_insert_filter, nullptr, nullptr, APR_HOOK_MIDDLE);
  ap_hook_handler(shielded<serve_location>, nullptr, nullptr, APR_HOOK_REALLY_FIRST);

  HeldBody::register_filter();
  register_answer_filter();
}

}  // namespace
}  // namespace pep::httpd

// At the start of a line, `module` would be the keyword of C++20.
module_struct auth_saml_module = {STANDARD20_MODULE_STUFF,
                                  pep::httpd::create_section,
                                  pep::httpd::merge_sections,
                                  nullptr,
                                  nullptr,
                                  pep::httpd::commands(),
                                  pep::httpd::register_hooks,
                                  AP_MODULE_FLAG_NONE};
