#include "config/configuration.h"

#include <algorithm>

namespace pep::config {
namespace {

// Makes a server a site even if only one of its locations has a directive.
const Setting<bool> kHasDirectives;

}  // namespace

Result<void> Configuration::apply(const Directive& directive, std::vector<std::string> words,
                                  Statement::Context context) {
  const auto misused = [&](std::string_view how) {
    return fail(code::bad_configuration, "{}: {}; write {} {}", directive.name, how, directive.name,
                directive.syntax);
  };
  if (words.size() < directive.min_words) return misused("an argument is missing");
  if (!words.empty() && words.front().empty()) return misused("its argument is empty");
  const auto [first, is_first] =
      first_uses_.try_emplace({&context.block, &directive}, context.origin);
  if (!is_first && directive.use == Use::once) {
    return fail(code::bad_configuration, "{} is given twice in one section; first in {}",
                directive.name, first->second.text());
  }

  if (directive.scope != Scope::global) context.site.edit(kHasDirectives) = true;
  Statement statement(directive.name, std::move(words), std::move(context), needs_);
  if (const Result<void> applied = directive.apply(statement); !applied) {
    return within(directive.name, applied.error());
  }
  if (statement.has_more()) return misused(fmt::format("\"{}\" is unexpected", statement.take()));
  return {};
}

Result<void> Configuration::check_needs(std::span<const Settings> sites) const {
  for (const Need& need : needs_) {
    // What stands outside the virtual hosts may be meant for only some of them.
    const bool met = std::any_of(sites.begin(), sites.end(), [&](const Settings& site) {
      return site.includes(*need.site) && site.has(*need.setting);
    });
    if (!met) return fail(code::bad_configuration, "{}: {}", need.where, need.advice);
  }
  return {};
}

}  // namespace pep::config
