#include "configuration.h"

#include <deque>
#include <memory>
#include <vector>

#include "backend.h"
#include "config/access.h"
#include "config/compatibility.h"
#include "config/configuration.h"
#include "gate/gate.h"
#include "net/http_client.h"
#include "variables.h"

namespace pep::nginx {
namespace {

class ServerLog final : public Log {
  void write_line(Level level, std::string_view line) override {
    write_log(ngx_cycle->log, level, line);
  }
};

/// One reading of the configuration files.
struct MainConf {
  ServerLog log;
  config::Configuration configuration;
  std::unique_ptr<gate::Gate> gate;
};

MainConf& main_conf(ngx_conf_t* cf) {
  return *static_cast<MainConf*>(ngx_http_conf_get_module_main_conf(cf, ngx_http_pep_module));
}

/// Null without an http block.
MainConf* main_conf(const ngx_cycle_t* cycle) {
  return static_cast<MainConf*>(ngx_http_cycle_get_module_main_conf(cycle, ngx_http_pep_module));
}

LocationConf& location_conf(const void* context) {
  void* conf =
      static_cast<const ngx_http_conf_ctx_t*>(context)->loc_conf[ngx_http_pep_module.ctx_index];
  return *static_cast<LocationConf*>(conf);
}

config::Block& block_of(LocationConf& conf, config::Configuration& configuration) {
  if (conf.block == nullptr) {
    conf.block = &configuration.new_block();
    conf.own = config::Settings(*conf.block);
  }
  return *conf.block;
}

// The block of the enclosing server, or else that of http.
LocationConf& site_conf(ngx_conf_t* cf) {
  const auto* server = static_cast<const ngx_http_core_srv_conf_t*>(
      ngx_http_conf_get_module_srv_conf(cf, ngx_http_core_module));
  return location_conf(server->ctx != nullptr ? server->ctx : cf->ctx);
}

Result<void> apply_directive(ngx_conf_t* cf, const config::Directive& directive) {
  const auto* arguments = static_cast<const ngx_str_t*>(cf->args->elts);
  std::vector<std::string> words;
  for (ngx_uint_t i = 1; i < cf->args->nelts; ++i) words.emplace_back(view(arguments[i]));

  MainConf& main = main_conf(cf);
  config::Configuration& configuration = main.configuration;
  config::Block& block = directive.scope == config::Scope::global
                             ? configuration.global()
                             : block_of(location_conf(cf->ctx), configuration);
  PEP_CHECK(configuration.apply(directive, std::move(words),
                                {.block = block,
                                 .site = block_of(site_conf(cf), configuration),
                                 .origin = {std::string(view(cf->conf_file->file.name)),
                                            static_cast<unsigned>(cf->conf_file->line)},
                                 .base_dir = std::string(view(cf->cycle->conf_prefix)),
                                 .log = main.log}));
  if (directive.name == "PepVariable") {
    return add_named_variable(cf, block.edit(config::kVariables).back().name);
  }
  if (directive.name != "PepBackend") return {};
  return prepare_backend(cf, block.edit(config::kBackends).back());
}

char* on_directive(ngx_conf_t* cf, ngx_command_t* command, void* /*conf*/) {
  try {
    const Result<void> applied =
        apply_directive(cf, *static_cast<const config::Directive*>(command->post));
    if (applied) return NGX_CONF_OK;
    ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "%s",
                       config::in_nginx_spelling(applied.error().explain()).c_str());
  } catch (const std::exception& error) {
    ngx_conf_log_error(NGX_LOG_EMERG, cf, 0, "%s", error.what());
  }
  return static_cast<char*>(NGX_CONF_ERROR);
}

std::vector<ngx_command_t> make_commands() {
  static std::deque<std::string> names;
  std::vector<ngx_command_t> table;
  for (const config::Directive& directive : config::directives()) {
    std::string& name = names.emplace_back(config::nginx_name(directive.name));
    ngx_uint_t places = NGX_HTTP_MAIN_CONF;
    if (directive.scope != config::Scope::global) places |= NGX_HTTP_SRV_CONF;
    if (directive.scope == config::Scope::location) places |= NGX_HTTP_LOC_CONF;
    table.push_back({.name = {name.size(), reinterpret_cast<u_char*>(name.data())},
                     .type = places | NGX_CONF_ANY,
                     .set = on_directive,
                     .conf = NGX_HTTP_LOC_CONF_OFFSET,
                     .post = const_cast<config::Directive*>(&directive)});
  }
  table.push_back({});
  return table;
}

gate::Account worker_account(const ngx_cycle_t* cycle) {
  const auto* core =
      reinterpret_cast<const ngx_core_conf_t*>(ngx_get_conf(cycle->conf_ctx, ngx_core_module));
  if (geteuid() != 0 || core->master == 0) return {geteuid(), getegid()};
  return {core->user, core->group};
}

Result<void> fill_gate(ngx_cycle_t* cycle, MainConf& main) {
  const auto* http = static_cast<const ngx_http_core_main_conf_t*>(
      ngx_http_cycle_get_module_main_conf(cycle, ngx_http_core_module));
  const std::span servers(static_cast<ngx_http_core_srv_conf_t**>(http->servers.elts),
                          http->servers.nelts);
  std::vector<config::Settings> settings;
  for (const auto* server : servers) settings.push_back(*location_conf(server->ctx).settings);
  const bool is_test = ngx_test_config != 0 || ngx_process == NGX_PROCESS_SIGNALLER;
  PEP_ASSIGN(main.gate, gate::Gate::create(main.configuration, settings,
                                           {.clock = system_clock(),
                                            .log = main.log,
                                            .http = net::make_http_client(),
                                            .worker = worker_account(cycle),
                                            .is_test = is_test}));
  for (size_t i = 0; i < servers.size(); ++i) {
    static_cast<ServerConf*>(servers[i]->ctx->srv_conf[ngx_http_pep_module.ctx_index])->site =
        main.gate->site_of(i);
  }
  return {};
}

gate::Gate* worker_gate(const ngx_cycle_t* cycle) {
  // The cache manager and loader start like workers, but serve no requests.
  if (ngx_process != NGX_PROCESS_WORKER && ngx_process != NGX_PROCESS_SINGLE) return nullptr;
  const MainConf* main = main_conf(cycle);
  return main != nullptr ? main->gate.get() : nullptr;
}

}  // namespace

ngx_command_t* commands() {
  static std::vector<ngx_command_t> table = make_commands();
  return table.data();
}

void* create_main_conf(ngx_conf_t* cf) {
  try {
    return &make<MainConf>(cf->pool);
  } catch (const std::exception&) {
    return nullptr;
  }
}

void* create_server_conf(ngx_conf_t* cf) { return ngx_pcalloc(cf->pool, sizeof(ServerConf)); }

void* create_location_conf(ngx_conf_t* cf) {
  void* memory = ngx_palloc(cf->pool, sizeof(LocationConf));
  return memory != nullptr ? new (memory) LocationConf : nullptr;
}

char* merge_location_conf(ngx_conf_t* /*cf*/, void* outer, void* inner) {
  const config::Settings* inherited = static_cast<const LocationConf*>(outer)->settings;
  auto& conf = *static_cast<LocationConf*>(inner);
  conf.merged = config::Settings::merge(*inherited, conf.own);
  conf.settings = conf.own.empty() ? inherited : &conf.merged;
  return NGX_CONF_OK;
}

bool is_used(ngx_conf_t* cf) { return main_conf(cf).configuration.is_used(); }

char* create_gate(ngx_cycle_t* cycle, void* /*conf*/) {
  try {
    MainConf* main = main_conf(cycle);
    if (main == nullptr || !main->configuration.is_used()) return NGX_CONF_OK;
    const Result<void> created = fill_gate(cycle, *main);
    if (created) return NGX_CONF_OK;
    ngx_log_error(NGX_LOG_EMERG, cycle->log, 0, "saml-pep: %s",
                  config::in_nginx_spelling(created.error().explain()).c_str());
  } catch (const std::exception& error) {
    ngx_log_error(NGX_LOG_EMERG, cycle->log, 0, "saml-pep: %s", error.what());
  }
  return static_cast<char*>(NGX_CONF_ERROR);
}

ngx_int_t start_worker(ngx_cycle_t* cycle) {
  try {
    if (gate::Gate* gate = worker_gate(cycle)) gate->start_worker();
    return NGX_OK;
  } catch (const std::exception& error) {
    ngx_log_error(NGX_LOG_EMERG, cycle->log, 0, "saml-pep: cannot start: %s", error.what());
    return NGX_ERROR;
  }
}

void stop_worker(ngx_cycle_t* cycle) {
  if (gate::Gate* gate = worker_gate(cycle)) gate->stop_worker();
}

}  // namespace pep::nginx
