#include "variables.h"

#include <algorithm>

#include "base/text.h"
#include "config/headers.h"
#include "configuration.h"
#include "gate/handover.h"
#include "gate/named_variables.h"
#include "gate/site.h"
#include "passage.h"

namespace pep::nginx {
namespace {

constexpr std::string_view kSubjectPrefix = "pep_subject_";

ngx_http_get_variable_pt own_remote_user = nullptr;

struct Caller {
  gate::Identity::Ptr identity;
  std::string_view user;
};

Caller caller_of(const ngx_http_request_t* r) {
  if (const Passage* passage = find_passage(r); passage != nullptr && passage->admission) {
    return {passage->admission->pass.identity, passage->admission->pass.user};
  }
  const Journey* journey = find_journey(r);
  return journey != nullptr ? Caller{journey->visit.identity, journey->user} : Caller{};
}

ngx_int_t give(ngx_http_request_t* r, ngx_http_variable_value_t* value, std::string_view text) {
  *value = {};
  value->no_cacheable = 1;
  if (text.empty()) {
    value->not_found = 1;
    return NGX_OK;
  }
  value->valid = 1;
  value->len = text.size();
  value->data = copy(r->pool, text).data;
  return NGX_OK;
}

ngx_int_t get_user(ngx_http_request_t* r, ngx_http_variable_value_t* value, uintptr_t /*data*/) {
  return give(r, value, caller_of(r).user);
}

ngx_int_t get_subject(ngx_http_request_t* r, ngx_http_variable_value_t* value, uintptr_t data) {
  const gate::Identity::Ptr identity = caller_of(r).identity;
  if (identity == nullptr) return give(r, value, {});
  const std::string_view name = view(*reinterpret_cast<const ngx_str_t*>(data));
  return give(r, value, gate::variable_of(*identity, name.substr(kSubjectPrefix.size())));
}

ngx_int_t get_named(ngx_http_request_t* r, ngx_http_variable_value_t* value, uintptr_t data) {
  const Caller caller = caller_of(r);
  const std::string_view name = view(*reinterpret_cast<const ngx_str_t*>(data));
  std::string text;
  for (Field& variable :
       gate::named_variables(location_of(r), {caller.identity, std::string(caller.user)})) {
    if (config::is_same_header(variable.name, name)) text = std::move(variable.value);
  }
  return give(r, value, text);
}

ngx_int_t get_remote_user(ngx_http_request_t* r, ngx_http_variable_value_t* value, uintptr_t data) {
  const gate::Site* site = site_of(r);
  if (site == nullptr || site->addresses.empty()) return own_remote_user(r, value, data);
  const Caller caller = caller_of(r);
  // headers_in.user is set only once a module such as auth_basic has looked at the header.
  return give(r, value, caller.identity != nullptr ? caller.user : view(r->headers_in.user));
}

template <auto getter>
constexpr ngx_http_get_variable_pt kShieldedGetter =
    shielded<getter, NGX_ERROR, ngx_http_variable_value_t*, uintptr_t>;

bool add_variable(ngx_conf_t* cf, std::string_view name, ngx_uint_t flags,
                  ngx_http_get_variable_pt getter) {
  ngx_str_t text{name.size(), reinterpret_cast<u_char*>(const_cast<char*>(name.data()))};
  ngx_http_variable_t* variable =
      ngx_http_add_variable(cf, &text, NGX_HTTP_VAR_NOCACHEABLE | flags);
  if (variable != nullptr) variable->get_handler = getter;
  return variable != nullptr;
}

}  // namespace

ngx_int_t add_variables(ngx_conf_t* cf) {
  const bool added =
      add_variable(cf, "pep_user", 0, kShieldedGetter<get_user>) &&
      add_variable(cf, kSubjectPrefix, NGX_HTTP_VAR_PREFIX, kShieldedGetter<get_subject>);
  return added ? NGX_OK : NGX_ERROR;
}

Result<void> add_named_variable(ngx_conf_t* cf, std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return !is_alnum(c); }, '_');
  // As a prefix it covers the numbered ones too. nginx's own variables go before it.
  if (add_variable(cf, name, NGX_HTTP_VAR_PREFIX | NGX_HTTP_VAR_CHANGEABLE,
                   kShieldedGetter<get_named>))
    return {};
  return fail(code::bad_configuration, "pep_variable: nginx has ${} already", name);
}

void take_over_remote_user(ngx_conf_t* cf) {
  const auto* http = static_cast<const ngx_http_core_main_conf_t*>(
      ngx_http_conf_get_module_main_conf(cf, ngx_http_core_module));
  const ngx_array_t& keys = http->variables_keys->keys;
  for (const ngx_hash_key_t& key : std::span(static_cast<ngx_hash_key_t*>(keys.elts), keys.nelts)) {
    if (view(key.key) != "remote_user") continue;
    auto* variable = static_cast<ngx_http_variable_t*>(key.value);
    own_remote_user = std::exchange(variable->get_handler, kShieldedGetter<get_remote_user>);
    variable->flags |= NGX_HTTP_VAR_NOCACHEABLE;
  }
}

}  // namespace pep::nginx
