#include "gate/policy/doubts.h"

#include <algorithm>

#include "base/text.h"
#include "config/access.h"
#include "config/headers.h"
#include "config/policy.h"
#include "config/signed_soap.h"
#include "gate/policy/obligations.h"

namespace pep::gate::policy {
namespace {

std::vector<std::string> attributes_on_offer(const config::Configuration& configuration) {
  std::vector<std::string> names = {"resource.path", "env.method", "env.tls"};
  for (const config::Protocol* protocol : configuration.all(config::kProtocol)) {
    if (protocol->kind == config::Protocol::Kind::soap) names.emplace_back("resource.namespace");
    if (protocol->kind != config::Protocol::Kind::ogc) continue;
    names.insert(names.end(), {"resource.service", "resource.layers", "resource.area",
                               "resource.start", "resource.end"});
  }
  for (const auto* extras : configuration.all(config::kExtraAttributes)) {
    for (const config::ExtraAttribute& extra : *extras) names.push_back(to_text(extra.term));
  }
  // Signed SOAP adds facts of its own.
  if (std::ranges::any_of(configuration.all(config::kAuth), &config::Auth::signed_soap) ||
      !configuration.all(config::kSoapCall).empty()) {
    names.insert(names.end(), {"env.control_point", "env.message_id", "env.answer"});
  }
  return names;
}

void doubt_attributes(const LoadedPolicy& loaded, const config::Configuration& configuration,
                      std::vector<std::string>& doubts) {
  using Kind = xacml::Term::Kind;
  const std::vector<std::string> offered = attributes_on_offer(configuration);
  const std::vector<std::string_view> names(offered.begin(), offered.end());
  for (const Question& question : loaded.questions) {
    const Kind kind = question.term.kind;
    const std::string name = to_text(question.term);
    const bool needs_source = kind == Kind::resource || kind == Kind::env;
    if (needs_source && std::ranges::count(names, name) == 0) {
      doubts.push_back(
          fmt::format("{} is always missing, since no PepProtocol or PepAttribute gives it; the "
                      "nearest name is {}",
                      name, nearest(name, names)));
    } else if (kind == Kind::foreign || (kind == Kind::login && !question.is_about_user())) {
      doubts.push_back(fmt::format("{} is always missing: no request has it", name));
    }
  }
}

bool is_backend_anywhere(const config::Configuration& configuration, const std::string& name) {
  return std::ranges::any_of(configuration.all(config::kBackends), [&](const auto* backends) {
    return std::ranges::count(*backends, name, &config::Backend::name) > 0;
  });
}

}  // namespace

std::vector<std::string> doubts_about(const LoadedPolicy& loaded,
                                      const config::Configuration& configuration) {
  const xacml::PolicySummary& summary = loaded.policy->summary();
  std::vector<std::string> doubts;
  doubt_attributes(loaded, configuration, doubts);
  for (const std::string& id : summary.obligations) {
    if (is_known_obligation(id)) continue;
    doubts.push_back(fmt::format("the obligation {} is unknown, so it denies", id));
  }
  for (const std::string& name : summary.routes) {
    if (is_backend_anywhere(configuration, name)) continue;
    doubts.push_back(fmt::format("no PepBackend is called \"{}\", so that route denies", name));
  }
  for (const std::string& name : summary.headers) {
    if (const Result<void> settable = config::check_settable_header(name); !settable) {
      doubts.push_back(fmt::format("an obligation denies: {}", settable.error().reason));
    }
  }
  return doubts;
}

}  // namespace pep::gate::policy
