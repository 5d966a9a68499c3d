#include "backend.h"

namespace pep::nginx {
namespace {

ngx_http_core_loc_conf_t* core_conf(void** loc_conf) {
  return static_cast<ngx_http_core_loc_conf_t*>(loc_conf[ngx_http_core_module.ctx_index]);
}

ngx_http_conf_ctx_t* add_hidden_location(ngx_conf_t* cf) {
  auto* outer = static_cast<ngx_http_conf_ctx_t*>(cf->ctx);
  auto* inner = checked(static_cast<ngx_http_conf_ctx_t*>(ngx_palloc(cf->pool, sizeof *outer)));
  *inner = *outer;
  inner->loc_conf =
      checked(static_cast<void**>(ngx_pcalloc(cf->pool, sizeof(void*) * ngx_http_max_module)));
  for (ngx_module_t** module = cf->cycle->modules; *module != nullptr; ++module) {
    if ((*module)->type != NGX_HTTP_MODULE) continue;
    if (const auto create = static_cast<ngx_http_module_t*>((*module)->ctx)->create_loc_conf) {
      inner->loc_conf[(*module)->ctx_index] = checked(create(cf));
    }
  }
  ngx_http_core_loc_conf_t* location = core_conf(inner->loc_conf);
  location->loc_conf = inner->loc_conf;
  location->name = core_conf(outer->loc_conf)->name;
  location->noname = 1;
  if (ngx_http_add_location(cf, &core_conf(outer->loc_conf)->locations, location) != NGX_OK) {
    throw std::bad_alloc();
  }
  return inner;
}

ngx_command_t* find_command(const ngx_module_t* module, std::string_view name) {
  if (module == nullptr) return nullptr;
  for (ngx_command_t* command = module->commands; command->name.len != 0; ++command) {
    if (view(command->name) == name) return command;
  }
  return nullptr;
}

}  // namespace

ngx_module_t* find_module(const ngx_cycle_t* cycle, std::string_view name) {
  for (ngx_module_t** module = cycle->modules; *module != nullptr; ++module) {
    if ((*module)->name == name) return *module;
  }
  return nullptr;
}

Result<void> prepare_backend(ngx_conf_t* cf, config::Backend& backend) {
  if (cf->cmd_type == NGX_HTTP_MAIN_CONF) {
    return fail(code::bad_configuration, "PepBackend must stand in a server or a location");
  }
  const ngx_module_t* proxy = find_module(cf->cycle, "ngx_http_proxy_module");
  ngx_command_t* proxy_pass = find_command(proxy, "proxy_pass");
  if (proxy_pass == nullptr) {
    return fail(code::bad_configuration, "PepBackend needs an nginx with its proxy module");
  }
  ngx_http_conf_ctx_t* location = add_hidden_location(cf);
  ngx_str_t words[] = {proxy_pass->name, copy(cf->pool, backend.url.origin())};
  ngx_array_t arguments{.elts = words, .nelts = 2, .size = sizeof words[0], .nalloc = 2};
  ngx_conf_t inside = *cf;
  inside.ctx = location;
  inside.args = &arguments;
  inside.cmd_type = NGX_HTTP_LIF_CONF;
  if (proxy_pass->set(&inside, proxy_pass, location->loc_conf[proxy->ctx_index]) != NGX_CONF_OK) {
    return fail(code::bad_configuration, "PepBackend: nginx cannot proxy to {}",
                backend.url.origin());
  }
  backend.prepared = location->loc_conf;
  return {};
}

void send_to_backend(ngx_http_request_t* r, const config::Backend& backend) {
  if (backend.url.path != "/") r->uri = copy(r->pool, backend.url.path);
  // The path is the one that was judged, not the client's spelling.
  r->valid_unparsed_uri = 0;
  r->quoted_uri = 1;
  r->loc_conf = static_cast<void**>(backend.prepared);
  ngx_http_update_location_config(r);
}

}  // namespace pep::nginx
