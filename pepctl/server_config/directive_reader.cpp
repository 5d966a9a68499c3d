#include "server_config/directive_reader.h"

#include "base/text.h"

namespace pep::ctl {

Result<void> DirectiveReader::apply(const Node& node, config::Block& block, config::Block& site) {
  const bool is_nginx = server_ == ServerKind::nginx;
  if (!starts_with_ignoring_case(node.name, is_nginx ? "pep_" : "Pep")) return {};
  std::vector<std::string> names;
  for (const config::Directive& directive : config::directives()) {
    names.push_back(is_nginx ? config::nginx_name(directive.name) : std::string(directive.name));
    if (!node.is(names.back())) continue;
    config::Block& target =
        directive.scope == config::Scope::global ? configuration.global() : block;
    return configuration.apply(directive, node.words,
                               {target, site, {node.file, node.line}, base_dir_, *this});
  }
  const std::vector<std::string_view> candidates(names.begin(), names.end());
  return fail(code::bad_configuration, "{} is no directive; did you mean {}?", node.name,
              nearest(node.name, candidates));
}

void DirectiveReader::write_line(Level level, std::string_view line) {
  if (level >= Level::warning) warnings.emplace_back(line);
}

}  // namespace pep::ctl
