#pragma once

#include <deque>
#include <set>
#include <string>
#include <vector>

#include "config/site.h"
#include "server_config/directive_reader.h"
#include "server_config/whole_config.h"

namespace pep::ctl {

struct Finding {
  enum class Severity { ok, warning, problem };

  Severity severity;
  /// Stable, for programs: "keys", "clock".
  std::string_view topic;
  /// A place in the configuration, or a URL.
  std::string where;
  std::string text;
  std::string cure;

  bool operator==(const Finding&) const = default;
};

/// A section of the configuration, with the settings in effect there.
struct Place {
  const Node* node;
  const Place* outer;
  config::Settings own;
  config::Settings settings;

  /// The nearest use of a directive, here or further out; null if there is none.
  const Node* inherited(std::string_view name) const;
};

/// A configuration, and what the checks find in it.
class Examination {
 public:
  /// Applies the directives. Those that a server would refuse become findings.
  explicit Examination(const WholeConfig& whole);

  void ok(std::string_view topic, std::string where, std::string text);
  void warn(std::string_view topic, std::string where, std::string text, std::string cure);
  void fault(std::string_view topic, std::string where, std::string text, std::string cure);

  const WholeConfig& config;
  const Time now;
  DirectiveReader reader;
  std::deque<Place> places;
  /// The virtual hosts and server blocks that have any of our directives.
  std::vector<const Place*> sites;
  /// The login URLs of sites' only providers, for the comparison of clocks.
  std::set<std::string> provider_urls;
  /// PEM that replaces the system's authorities for the sites and their providers.
  std::string authorities;
  std::vector<Finding> findings;

 private:
  void read(const Node& section, const Place* outer, config::Block* site);
  void add(Finding finding);
};

void check_keys(Examination& examination);
void check_metadata(Examination& examination, bool is_offline);
void check_store(Examination& examination, bool is_offline);
void check_server_directives(Examination& examination);
void check_running_sites(Examination& examination);

/// For our certificates and the providers'.
void check_expiry(Examination& examination, std::string_view topic, const std::string& where,
                  const std::string& what, Time end, const std::string& cure);

}  // namespace pep::ctl
