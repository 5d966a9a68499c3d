#pragma once

#include <span>
#include <string>
#include <string_view>

#include "config/statement.h"

namespace pep::config {

/// A directive may also stand further out than its scope, and is then inherited.
enum class Scope { global, site, location };

enum class Use { once, repeatable };

struct Directive {
  /// As httpd spells it.
  std::string_view name;
  /// As docs/directives.md gives it.
  std::string_view syntax;
  Scope scope;
  size_t min_words;
  Use use;
  Result<void> (*apply)(Statement&);
};

/// The one table, from which both modules register their directives.
std::span<const Directive> directives();

/// PepBaseUrl becomes pep_base_url.
std::string nginx_name(std::string_view name);

/// `text` with every directive in it spelled as in nginx.
std::string in_nginx_spelling(std::string_view text);

// The parts of the table, each from the file of its topic.
std::span<const Directive> site_directives();
std::span<const Directive> session_directives();
std::span<const Directive> access_directives();
std::span<const Directive> header_directives();
std::span<const Directive> login_directives();
std::span<const Directive> federation_directives();
std::span<const Directive> policy_directives();
std::span<const Directive> token_directives();
std::span<const Directive> signed_soap_directives();
std::span<const Directive> operation_directives();
std::span<const Directive> compatibility_directives();

// Handlers for directives that only set one value.

template <const Setting<bool>& setting>
Result<void> set_switch(Statement& statement) {
  PEP_ASSIGN(statement.block().edit(setting), statement.take_switch());
  return {};
}

template <const Setting<Duration>& setting>
Result<void> set_duration(Statement& statement) {
  PEP_ASSIGN(statement.block().edit(setting), statement.take_duration());
  return {};
}

template <const Setting<std::string>& setting>
Result<void> set_text(Statement& statement) {
  statement.block().edit(setting) = statement.take();
  return {};
}

}  // namespace pep::config
