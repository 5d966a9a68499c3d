#pragma once

// An httpd file by its virtual hosts and their sections.

#include <deque>
#include <functional>

#include "import/draft.h"

namespace pep::ctl {

/// The module that a file was written for.
struct Peer {
  /// What its directives begin with.
  std::string_view prefix;
  std::string_view auth_type;
  /// What its names in LoadModule and <IfModule> contain.
  std::string_view module;

  bool owns(const Node& node) const;
  /// Anywhere inside.
  bool is_used_in(const Node& node) const;
};

inline constexpr Peer kMellon{"Mellon", "Mellon", "auth_mellon"};
inline constexpr Peer kShibboleth{"Shib", "shibboleth", "shib"};

struct Item {
  const Node* node;
  /// It stands in <Limit>, <IfDefine> or the like.
  bool is_conditional = false;
  /// It stands in <RequireNone>.
  bool is_negated = false;
};

/// A host's own directives, or those of a <Location>, <Directory> and so on.
struct Section {
  const Node* node;
  /// With the <Require...> containers, and what they and conditions hold.
  std::vector<Item> items;

  const Node* last(std::string_view name) const;
  /// False only if it is sure that this section's settings never reach `inner`.
  bool may_enclose(const Section& inner) const;
};

struct Host {
  /// Its own directives come first.
  std::vector<const Section*> sections;
  /// The sections that the main server gives it, and then those.
  std::vector<const Section*> in_effect;

  const Node& node() const { return *sections.front()->node; }
};

struct Outline {
  std::deque<Section> sections;
  /// Those that the peer serves.
  std::vector<Host> hosts;
};

/// Also converts what is alike for all peers: LoadModule, <IfModule> and AuthType.
Outline make_outline(const Node& root, const Peer& peer, Draft& draft);

/// `given`, or else what ServerName and SSLEngine say.
Result<std::string> base_url_of(const Host& host, const std::string& given);

bool is_switched_on(std::string_view word);

}  // namespace pep::ctl
