#include "configuration.h"

#include <http_main.h>
#include <unistd.h>
#include <unixd.h>

#include <algorithm>
#include <memory>
#include <vector>

#include "config/access.h"
#include "config/configuration.h"
#include "gate/gate.h"
#include "net/http_client.h"
#include "zxid.h"

namespace pep::httpd {
namespace {

struct Section {
  /// Null until a directive stands in it.
  config::Block* block = nullptr;
  config::Settings settings;
};

class ServerLog final : public Log {
  void write_line(Level level, std::string_view line) override {
    write_log(ap_server_conf, level, line);
  }
};

/// One reading of the configuration files.
struct Reading {
  ServerLog log;
  config::Configuration configuration;
  std::unique_ptr<gate::Gate> gate;
};

Reading& reading_of(apr_pool_t* pconf) {
  constexpr const char* kKey = "saml-pep";
  void* found = nullptr;
  apr_pool_userdata_get(&found, kKey, pconf);
  if (found == nullptr) {
    found = &make<Reading>(pconf);
    apr_pool_userdata_setn(found, kKey, nullptr, pconf);
  }
  return *static_cast<Reading*>(found);
}

Section* section_in(const ap_conf_vector_t* vector) {
  return static_cast<Section*>(ap_get_module_config(vector, &auth_saml_module));
}

config::Block& block_of(Section& section, config::Configuration& configuration) {
  if (section.block == nullptr) {
    section.block = &configuration.new_block();
    section.settings = config::Settings(*section.block);
  }
  return *section.block;
}

Section& server_section(const cmd_parms* cmd) {
  ap_conf_vector_t* defaults = cmd->server->lookup_defaults;
  if (section_in(defaults) == nullptr) {
    ap_set_module_config(defaults, &auth_saml_module, create_section(cmd->pool, nullptr));
  }
  return *section_in(defaults);
}

const char* check_place(cmd_parms* cmd, config::Scope scope) {
  switch (scope) {
    case config::Scope::global:
      return ap_check_cmd_context(cmd, GLOBAL_ONLY);
    case config::Scope::site:
      return ap_check_cmd_context(cmd, NOT_IN_DIR_CONTEXT);
    case config::Scope::location:
      // In <Limit> it would seem to hold for some methods only, and would hold for all.
      return ap_check_cmd_context(cmd, NOT_IN_LIMIT | NOT_IN_HTACCESS);
  }
  return nullptr;
}

config::Statement::Context context_of(const cmd_parms* cmd, Section& section, config::Scope scope) {
  Reading& reading = reading_of(cmd->pool);
  config::Configuration& configuration = reading.configuration;
  const bool is_global = scope == config::Scope::global;
  return {.block = is_global ? configuration.global() : block_of(section, configuration),
          .site = block_of(server_section(cmd), configuration),
          .origin = {cmd->directive->filename, static_cast<unsigned>(cmd->directive->line_num)},
          .base_dir = ap_server_root,
          .log = reading.log};
}

const char* apply_directive(cmd_parms* cmd, Section& section, const char* arguments) {
  const auto& directive = *static_cast<const config::Directive*>(cmd->info);
  if (const char* misplaced = check_place(cmd, directive.scope)) return misplaced;
  const Result<void> applied = reading_of(cmd->pool).configuration.apply(
      directive, words_of(cmd->temp_pool, arguments), context_of(cmd, section, directive.scope));
  return applied ? nullptr : copy(cmd->pool, applied.error().explain());
}

const char* apply_zxid(cmd_parms* cmd, Section& section, const char* /*arguments*/) {
  if (const char* misplaced = check_place(cmd, config::Scope::location)) return misplaced;
  return apply_zxid_conf(cmd, reading_of(cmd->pool).configuration,
                         context_of(cmd, section, config::Scope::location));
}

const char* ignore_zxid_debug(cmd_parms* /*cmd*/, Section& /*section*/, const char* /*arguments*/) {
  return nullptr;
}

template <auto apply>
const char* on_directive(cmd_parms* cmd, void* section, const char* arguments) {
  try {
    return apply(cmd, *static_cast<Section*>(section), arguments);
  } catch (const std::exception& error) {
    return copy(cmd->pool, error.what());
  }
}

template <auto apply>
command_rec command_for(const char* name, const char* syntax, const void* data = nullptr) {
  return {.name = name,
          .func = reinterpret_cast<cmd_func>(reinterpret_cast<void (*)()>(on_directive<apply>)),
          .cmd_data = const_cast<void*>(data),
          .req_override = RSRC_CONF | ACCESS_CONF,
          .args_how = RAW_ARGS,
          .errmsg = syntax};
}

std::vector<command_rec> make_commands() {
  std::vector<command_rec> table;
  for (const config::Directive& directive : config::directives()) {
    // Both texts are literals, and so end with a zero.
    table.push_back(
        command_for<apply_directive>(directive.name.data(), directive.syntax.data(), &directive));
  }
  table.push_back(command_for<apply_zxid>("ZXIDConf", "NAME=value&NAME=value"));
  table.push_back(command_for<ignore_zxid_debug>("ZXIDDebug", "no effect; see LogLevel"));
  table.push_back({});
  return table;
}

gate::Account worker_account() {
  const bool will_switch = geteuid() == 0 && ap_unixd_config.user_id != static_cast<uid_t>(-1);
  if (!will_switch) return {geteuid(), getegid()};
  return {ap_unixd_config.user_id, ap_unixd_config.group_id};
}

Result<void> create_gate(Reading& reading, server_rec* main) {
  if (!reading.configuration.all(config::kBackends).empty() &&
      ap_find_linked_module("mod_proxy_http.c") == nullptr) {
    return fail(code::bad_configuration,
                "PepBackend needs mod_proxy and mod_proxy_http: load them");
  }
  // httpd lists virtual hosts last first, but our metadata numbers them as they are written.
  std::vector<server_rec*> in_order;
  for (server_rec* server = main; server != nullptr; server = server->next) {
    in_order.push_back(server);
  }
  std::reverse(in_order.begin() + 1, in_order.end());
  std::vector<config::Settings> servers;
  servers.reserve(in_order.size());
  for (const server_rec* server : in_order) {
    servers.push_back(section_in(server->lookup_defaults)->settings);
  }
  PEP_ASSIGN(reading.gate,
             gate::Gate::create(reading.configuration, servers,
                                {.clock = system_clock(),
                                 .log = reading.log,
                                 .http = net::make_http_client(),
                                 .worker = worker_account(),
                                 .is_test = ap_state_query(AP_SQ_RUN_MODE) != AP_SQ_RM_NORMAL}));
  size_t index = 0;
  for (server_rec* server : in_order) {
    ap_set_module_config(server->module_config, &auth_saml_module,
                         const_cast<gate::Site*>(reading.gate->site_of(index++)));
  }
  return {};
}

int reject_configuration(const char* why) {
  ap_log_error_(APLOG_MARK, APLOG_STARTUP | APLOG_CRIT, 0, nullptr, "saml-pep: %s", why);
  return HTTP_INTERNAL_SERVER_ERROR;
}

}  // namespace

std::vector<std::string> words_of(apr_pool_t* pool, const char* line) {
  std::vector<std::string> words;
  while (*line != '\0') words.emplace_back(ap_getword_conf(pool, &line));
  return words;
}

const command_rec* commands() {
  static const std::vector<command_rec> table = make_commands();
  return table.data();
}

void* create_section(apr_pool_t* pool, char* /*path*/) {
  return new (apr_palloc(pool, sizeof(Section))) Section;
}

void* merge_sections(apr_pool_t* pool, void* outer, void* inner) {
  auto* merged = static_cast<Section*>(create_section(pool, nullptr));
  merged->settings = config::Settings::merge(static_cast<const Section*>(outer)->settings,
                                             static_cast<const Section*>(inner)->settings);
  return merged;
}

int check_configuration(apr_pool_t* pconf, apr_pool_t* /*plog*/, apr_pool_t* /*ptemp*/,
                        server_rec* main) {
  try {
    Reading& reading = reading_of(pconf);
    if (!reading.configuration.is_used()) return OK;
    const Result<void> created = create_gate(reading, main);
    return created ? OK : reject_configuration(created.error().explain().c_str());
  } catch (const std::exception& error) {
    return reject_configuration(error.what());
  }
}

void start_child(apr_pool_t* pchild, server_rec* main) {
  struct Worker {
    explicit Worker(gate::Gate& started) : gate(started) { gate.start_worker(); }
    ~Worker() { gate.stop_worker(); }
    gate::Gate& gate;
  };
  try {
    if (const auto& gate = reading_of(main->process->pconf).gate) make<Worker>(pchild, *gate);
  } catch (const std::exception& error) {
    write_log(main, Level::error, apr_pstrcat(pchild, "cannot start: ", error.what(), nullptr));
    _exit(APEXIT_CHILDSICK);
  }
}

const config::Settings& location_of(const request_rec* r) {
  return section_in(r->per_dir_config)->settings;
}

}  // namespace pep::httpd
