#include "zxid.h"

#include "base/text.h"
#include "config/zxid.h"
#include "configuration.h"

namespace pep::httpd {
namespace {

bool is_zxid_conf(const ap_directive_t* directive) {
  return ap_cstr_casecmp(directive->directive, "ZXIDConf") == 0;
}

// As if the administrator had written this <If> here.
const char* add_soap_section(cmd_parms* cmd, const std::string& paths) {
  const ap_directive_t* here = cmd->directive;
  const auto made = [&](const char* name, const char* arguments, ap_directive_t* parent) {
    return &make<ap_directive_t>(cmd->pool, ap_directive_t{.directive = name,
                                                           .args = arguments,
                                                           .parent = parent,
                                                           .filename = here->filename,
                                                           .line_num = here->line_num});
  };
  const std::string condition = "\"%{REQUEST_URI} =~ m#" + paths + "#\">";
  ap_directive_t* section = made("<If", copy(cmd->pool, condition), here->parent);
  section->first_child = made("PepAuth", "signed-soap", section);
  section->first_child->next = made("PepSoapProfile", "id-wsf", section);
  const char* error = ap_walk_config(section, cmd, cmd->context);
  cmd->directive = const_cast<ap_directive_t*>(here);
  return error == nullptr ? nullptr : apr_pstrcat(cmd->pool, "ZXIDConf: WSP_PAT: ", error, nullptr);
}

}  // namespace

const char* apply_zxid_conf(cmd_parms* cmd, config::Configuration& configuration,
                            const config::Statement::Context& context) {
  if (context.block.find(config::kZxidOpenPaths) != nullptr) return nullptr;
  std::vector<std::string> lines;
  for (const ap_directive_t* next = cmd->directive; next != nullptr; next = next->next) {
    if (is_zxid_conf(next)) lines.push_back(join(words_of(cmd->temp_pool, next->args), "&"));
  }
  const Result<config::ZxidSection> section =
      config::apply_zxid_options(configuration, lines, context);
  if (!section) return copy(cmd->pool, "ZXIDConf: " + section.error().explain());
  return section->soap_paths.empty() ? nullptr : add_soap_section(cmd, section->soap_paths);
}

}  // namespace pep::httpd
