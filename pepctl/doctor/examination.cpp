#include "doctor/examination.h"

#include <algorithm>

#include "base/text.h"
#include "config/zxid.h"

namespace pep::ctl {
namespace {

constexpr std::chrono::days kExpiryNotice(30);

class NoLog final : public Log {
  void write_line(Level /*level*/, std::string_view /*line*/) override {}
};

Result<void> apply_zxid_lines(Examination& examination, const Node& section, config::Block& block,
                              config::Block& site) {
  static NoLog log;
  std::vector<std::string> lines;
  for (const Node& node : section.children) {
    if (node.is("ZXIDConf")) lines.push_back(join(node.words, "&"));
  }
  if (lines.empty()) return {};
  PEP_CHECK(config::apply_zxid_options(
      examination.reader.configuration, lines,
      {block, site, {section.file, section.line}, examination.config.base_dir, log}));
  return {};
}

bool is_server_section(const Node& node) { return node.is("VirtualHost") || node.is("server"); }

}  // namespace

const Node* Place::inherited(std::string_view name) const {
  if (const Node* found = last_child(*node, name)) return found;
  return outer != nullptr ? outer->inherited(name) : nullptr;
}

Examination::Examination(const WholeConfig& whole)
    : config(whole), now(system_clock().now()), reader(whole.server, whole.base_dir) {
  const Node* http = last_child(whole.root, "http");
  read(http != nullptr ? *http : whole.root, nullptr, nullptr);
  // Merging needs complete blocks.
  std::vector<config::Settings> settings;
  for (Place& place : places) {
    place.settings = place.outer != nullptr
                         ? config::Settings::merge(place.outer->settings, place.own)
                         : place.own;
    const bool is_main_server = place.outer == nullptr && whole.server == ServerKind::httpd;
    if (place.settings.empty() || !(is_main_server || is_server_section(*place.node))) continue;
    sites.push_back(&place);
    settings.push_back(place.settings);
  }
  for (const std::string& warning : reader.warnings) warn("configuration", "", warning, "");
  if (!reader.configuration.is_used()) {
    fault("configuration", whole.root.file, "it has none of our directives",
          "run pepctl init, or name the server's main file with --config");
  } else if (!findings.empty()) {
    return;
  } else if (const Result<void> met = reader.configuration.check_needs(settings); !met) {
    fault("configuration", whole.root.file, met.error().explain(), "");
  } else {
    ok("configuration", whole.root.file, "its directives are in order");
  }
}

void Examination::read(const Node& section, const Place* outer, config::Block* site) {
  config::Block& block = reader.configuration.new_block();
  if (site == nullptr || is_server_section(section)) site = &block;
  const Place& place = places.emplace_back(Place{&section, outer, config::Settings(block)});
  if (const Result<void> applied = apply_zxid_lines(*this, section, block, *site); !applied) {
    fault("configuration", section.where(), "ZXIDConf: " + applied.error().explain(), "");
  }
  for (const Node& node : section.children) {
    if (node.is_section) {
      read(node, &place, site);
    } else if (const Result<void> applied = reader.apply(node, block, *site); !applied) {
      const bool is_key = applied.error().code == code::bad_key;
      fault(is_key ? "keys" : "configuration", node.where(), applied.error().explain(),
            is_key ? "name a private key together with the certificate that was made for it" : "");
    }
  }
}

void Examination::add(Finding finding) {
  if (config.server == ServerKind::nginx) {
    finding.text = config::in_nginx_spelling(finding.text);
    finding.cure = config::in_nginx_spelling(finding.cure);
    finding.where = config::in_nginx_spelling(finding.where);
  }
  // Sites share what they inherit.
  if (std::ranges::find(findings, finding) == findings.end())
    findings.push_back(std::move(finding));
}

void Examination::ok(std::string_view topic, std::string where, std::string text) {
  add({Finding::Severity::ok, topic, std::move(where), std::move(text), ""});
}

void Examination::warn(std::string_view topic, std::string where, std::string text,
                       std::string cure) {
  add({Finding::Severity::warning, topic, std::move(where), std::move(text), std::move(cure)});
}

void Examination::fault(std::string_view topic, std::string where, std::string text,
                        std::string cure) {
  add({Finding::Severity::problem, topic, std::move(where), std::move(text), std::move(cure)});
}

void check_expiry(Examination& examination, std::string_view topic, const std::string& where,
                  const std::string& what, Time end, const std::string& cure) {
  const Time now = examination.now;
  const std::string text =
      fmt::format("{} {} {}", what, end > now ? "is valid until" : "expired on", format_time(end));
  if (end - now > kExpiryNotice) return examination.ok(topic, where, text);
  examination.warn(topic, where, text, cure);
}

}  // namespace pep::ctl
