// The server's own directives, where they bear on ours.

#include <algorithm>

#include "base/text.h"
#include "config/access.h"
#include "doctor/examination.h"
#include "gate/pipeline.h"

namespace pep::ctl {
namespace {

// An encrypted token with three attributes is 5.6 KB already, and both servers allow a header 8 KB.
constexpr size_t kRoomForTokens = size_t{16} << 10;

void check_header_room(Examination& examination, const Place& site) {
  if (!config::auth_anywhere(site.settings).token) return;
  const bool is_nginx = examination.config.server == ServerKind::nginx;
  const Node* limit =
      site.inherited(is_nginx ? "large_client_header_buffers" : "LimitRequestFieldSize");
  const size_t room =
      config::parse_size(limit != nullptr ? limit->word(is_nginx ? 1 : 0) : "8k").value_or(0);
  const std::string where = (limit != nullptr ? limit : site.node)->where();
  const std::string text = fmt::format("a header may have {} bytes", room);
  if (room >= kRoomForTokens) return examination.ok("headers", where, text);
  examination.warn("headers", where, text + ", too few for a token with many attributes",
                   is_nginx ? "add to the http block: large_client_header_buffers 4 32k;"
                            : "add outside the virtual hosts: LimitRequestFieldSize 32768");
}

void check_legacy(Examination& examination, const Node& node) {
  if (!starts_with_ignoring_case(node.name, "pep") || node.words.empty()) return;
  if (std::find(node.words.begin() + 1, node.words.end(), "legacy") == node.words.end()) return;
  examination.warn("legacy", node.where(),
                   fmt::format("{} may use broken algorithms such as SHA-1", node.word(0)),
                   "move that peer to SHA-256, RSA-OAEP and keys of 2048 bits, then remove legacy");
}

bool is_guarded_anywhere(const Examination& examination, const Place& server) {
  return std::ranges::any_of(examination.places, [&](const Place& place) {
    const Place* outer = &place;
    while (outer != nullptr && outer != &server) outer = outer->outer;
    return outer != nullptr && gate::is_guarded(place.settings);
  });
}

// In a location the gate goes before the rewrite module, unless `satisfy any` lets others decide.
void check_early_answers(Examination& examination, const Place& place) {
  const Place& scope = place.node->is("if") && place.outer != nullptr ? *place.outer : place;
  const Node* satisfy = scope.inherited("satisfy");
  const bool is_in_server = scope.node->is("server");
  const bool is_early = is_in_server ? is_guarded_anywhere(examination, scope)
                                     : gate::is_guarded(scope.settings) && satisfy != nullptr &&
                                           satisfy->word(0) == "any";
  if (!is_early) return;
  for (const Node& node : place.node->children) {
    if (!node.is("return") && !node.is("rewrite")) continue;
    examination.warn("early-answer", node.where(),
                     fmt::format("this {} acts before the gate, for every stranger", node.name),
                     is_in_server ? "move it into a location, unless it is meant for all"
                                  : "move it into a location without satisfy any");
  }
}

void check_module_is_loaded(Examination& examination) {
  const bool is_nginx = examination.config.server == ServerKind::nginx;
  const Node& root = examination.config.root;
  if (std::ranges::any_of(root.children, [&](const Node& node) {
        return is_nginx ? node.is("load_module") && contains(node.word(0), "ngx_http_pep_module")
                        : node.is("LoadModule") && node.word(0) == "auth_saml_module";
      })) {
    return;
  }
  examination.fault("module", root.file, "it does not load our module",
                    is_nginx ? "add at its top: load_module modules/ngx_http_pep_module.so;"
                             : "run a2enmod auth_saml, or add LoadModule auth_saml_module");
}

}  // namespace

void check_server_directives(Examination& examination) {
  check_module_is_loaded(examination);
  for (const Place* site : examination.sites) check_header_room(examination, *site);
  for (const Place& place : examination.places) {
    for (const Node& node : place.node->children) check_legacy(examination, node);
    if (examination.config.server == ServerKind::nginx) check_early_answers(examination, place);
  }
}

}  // namespace pep::ctl
