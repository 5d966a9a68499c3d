#include <unistd.h>

#include <algorithm>

#include "base/file.h"
#include "base/text.h"
#include "command.h"
#include "doctor/examination.h"
#include "json_output.h"
#include "terminal.h"

namespace pep::ctl {
namespace {

struct DoctorArguments {
  std::string server;
  std::string config;
  std::string authorities;
  bool offline = false;
  bool json = false;
};

constexpr std::string_view kSeverities[] = {"ok", "warning", "problem"};
constexpr std::pair<ServerKind, const char*> kUsualConfigs[] = {
    {ServerKind::httpd, "/etc/apache2/apache2.conf"},
    {ServerKind::httpd, "/etc/httpd/conf/httpd.conf"},
    {ServerKind::nginx, "/etc/nginx/nginx.conf"}};

bool mentions_us(const Node& node) {
  return starts_with_ignoring_case(node.name, "pep") || node.is("ZXIDConf") ||
         std::ranges::any_of(node.children, mentions_us);
}

Result<std::vector<WholeConfig>> configs_to_examine(const DoctorArguments& arguments) {
  std::optional<ServerKind> server;
  if (!arguments.server.empty()) {
    PEP_ASSIGN(server, server_named(arguments.server));
  }
  if (!arguments.config.empty()) {
    PEP_ASSIGN(const std::string text, read_file(arguments.config));
    const Result<Node> as_nginx = parse_nginx_config(text, arguments.config);
    const bool is_nginx = as_nginx && !as_nginx->children.empty();
    PEP_ASSIGN(WholeConfig whole,
               read_whole_config(server.value_or(is_nginx ? ServerKind::nginx : ServerKind::httpd),
                                 arguments.config));
    return std::vector{std::move(whole)};
  }
  std::vector<WholeConfig> found;
  for (const auto& [kind, path] : kUsualConfigs) {
    if (server.value_or(kind) != kind || access(path, F_OK) != 0) continue;
    PEP_ASSIGN(WholeConfig whole, read_whole_config(kind, path));
    if (server || mentions_us(whole.root)) found.push_back(std::move(whole));
  }
  if (!found.empty()) return found;
  return fail(code::bad_request,
              "no server here has our directives in its usual files; run pepctl init, or name the "
              "server's main file with --config");
}

void print_findings(const std::vector<Finding>& findings) {
  constexpr Colour kColours[] = {Colour::green, Colour::yellow, Colour::red};
  for (const Finding& finding : findings) {
    const auto severity = static_cast<size_t>(finding.severity);
    fmt::print(
        "{} {}{}{}\n", coloured(kColours[severity], fmt::format("{:<7}", kSeverities[severity])),
        printable(finding.where), finding.where.empty() ? "" : ": ", printable(finding.text));
    if (!finding.cure.empty()) fmt::print("        cure: {}\n", printable(finding.cure));
  }
}

void print_findings_as_json(const std::vector<Finding>& findings) {
  nlohmann::json all = nlohmann::json::array();
  for (const Finding& finding : findings) {
    all.push_back({{"severity", kSeverities[static_cast<size_t>(finding.severity)]},
                   {"topic", finding.topic},
                   {"where", finding.where},
                   {"text", finding.text},
                   {"cure", finding.cure}});
  }
  print_json(all);
}

Result<Exit> run_doctor(const DoctorArguments& arguments) {
  std::string authorities;
  if (!arguments.authorities.empty()) {
    PEP_ASSIGN(const auto certificates, crypto::Certificate::load_all(arguments.authorities));
    for (const crypto::Certificate& certificate : certificates) authorities += certificate.pem();
  }
  PEP_ASSIGN(const std::vector<WholeConfig> configs, configs_to_examine(arguments));
  std::vector<Finding> findings;
  for (const WholeConfig& config : configs) {
    Examination examination(config);
    examination.authorities = authorities;
    check_server_directives(examination);
    check_keys(examination);
    check_metadata(examination, arguments.offline);
    check_store(examination, arguments.offline);
    if (!arguments.offline) check_running_sites(examination);
    findings.insert(findings.end(), examination.findings.begin(), examination.findings.end());
  }
  std::ranges::stable_sort(findings, {}, &Finding::severity);
  arguments.json ? print_findings_as_json(findings) : print_findings(findings);
  const bool has_problem =
      !findings.empty() && findings.back().severity == Finding::Severity::problem;
  return has_problem ? Exit::refused : Exit::yes;
}

Command doctor_command() {
  const auto arguments = std::make_shared<DoctorArguments>();
  return {
      "doctor",
      "Examine a server's configuration and its running sites, and say how to cure each finding",
      "sudo pepctl doctor --config /etc/nginx/nginx.conf",
      {{"--config", &arguments->config, "The server's main file; default: the usual ones"},
       {"--server", &arguments->server, "httpd or nginx; default: by the file"},
       {"--ca", &arguments->authorities, "The authorities of the sites' TLS certificates"},
       {"--offline", &arguments->offline, "Make no connection"},
       {"--json", &arguments->json, "Print JSON"}},
      [arguments] { return run_doctor(*arguments); }};
}

const Registration kDoctor(doctor_command);

}  // namespace
}  // namespace pep::ctl
