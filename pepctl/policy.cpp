// pepctl policy check and pepctl policy export.

#include <algorithm>

#include "base/text.h"
#include "command.h"
#include "decide.h"
#include "json_output.h"
#include "xacml/rules/rules.h"

namespace pep::ctl {
namespace {

struct PolicyCheckArguments {
  xacml::PolicyFiles files;
  std::vector<std::string> named;
  bool strict = false;
  bool json = false;
};

void print_names(std::string_view title, const std::vector<std::string>& names) {
  if (!names.empty()) fmt::print("  {:<12} {}\n", title, printable(join(names, ", ")));
}

std::vector<std::string> attributes_read_by(const xacml::Policy& policy) {
  std::vector<std::string> names;
  for (const xacml::AttributeKey* key : policy.attributes()) names.push_back(to_text(key->term));
  std::sort(names.begin(), names.end());
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

Result<Exit> check_policies(PolicyCheckArguments arguments) {
  std::vector<std::string>& roots = arguments.files.roots;
  roots.insert(roots.end(), arguments.named.begin(), arguments.named.end());
  PEP_ASSIGN(const auto policy, load_policy(arguments.files));
  const xacml::PolicySummary& summary = policy->summary();
  const Exit exit = arguments.strict && !summary.warnings.empty() ? Exit::refused : Exit::yes;
  if (arguments.json) {
    print_json({{"rules", summary.rules},
                {"warnings", summary.warnings},
                {"attributes", attributes_read_by(*policy)},
                {"obligations", summary.obligations},
                {"routes", summary.routes},
                {"headers", summary.headers}});
    return exit;
  }
  fmt::print("{}: loads; rules: {}, warnings: {}\n", join(roots, ", "), summary.rules,
             summary.warnings.size());
  print_names("attributes", attributes_read_by(*policy));
  print_names("obligations", summary.obligations);
  print_names("routes", summary.routes);
  print_names("headers", summary.headers);
  return exit;
}

Command policy_check_command() {
  const auto arguments = std::make_shared<PolicyCheckArguments>();
  return {"policy check",
          "Load policies as a server would, and warn of what can never match",
          "pepctl policy check /etc/saml-pep/site.rules --strict",
          {{"FILE", &arguments->files.roots, "XACML, a .rules file or a folder"},
           {"--policy", &arguments->named, "The same as FILE"},
           {"--refs", &arguments->files.references, "A folder of policies that are referred to"},
           {"--strict", &arguments->strict, "Exit with 1 if there is a warning"},
           {"--json", &arguments->json, "Print JSON"}},
          [arguments] { return check_policies(*arguments); }};
}

Result<Exit> export_policy(const std::string& file) {
  PEP_ASSIGN(const std::string document, xacml::rules::export_rules(file));
  PEP_CHECK(load_policy({.roots = {file}}));
  fmt::print("{}\n", trim(document));
  return Exit::yes;
}

Command policy_export_command() {
  const auto file = std::make_shared<std::string>();
  return {"policy export",
          "Print a .rules file as an XACML 3.0 policy that makes the same decisions",
          "pepctl policy export site.rules > site.xml",
          {{"FILE", file.get(), "A .rules file", true}},
          [file] { return export_policy(*file); }};
}

const Registration kPolicyCheck(policy_check_command);
const Registration kPolicyExport(policy_export_command);

}  // namespace
}  // namespace pep::ctl
