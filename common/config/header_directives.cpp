#include <algorithm>

#include "base/text.h"
#include "config/directive.h"
#include "config/headers.h"

namespace pep::config {
namespace {

constexpr std::string_view kFramingHeaders[] = {
    "Connection", "Content-Encoding", "Content-Length",    "Content-Type", "Cookie",  "Expect",
    "Host",       "Keep-Alive",       "Transfer-Encoding", "TE",           "Trailer", "Upgrade"};

Result<HeaderRule::Encoding> header_encoding(std::string_view name) {
  if (name == "utf8") return HeaderRule::Encoding::utf8;
  if (name == "url") return HeaderRule::Encoding::url;
  if (name == "base64") return HeaderRule::Encoding::base64;
  if (name == "latin1") return HeaderRule::Encoding::latin1;
  return fail(code::bad_configuration, "the encoding \"{}\" is none of url, base64 and latin1",
              name);
}

Result<void> add_header(Statement& statement) {
  HeaderRule rule{.name = statement.take()};
  PEP_CHECK(check_settable_header(rule.name));
  PEP_ASSIGN(rule.attribute, parse_attribute(statement.take()));
  PEP_ASSIGN(rule.encoding, header_encoding(statement.take_option("encoding").value_or("utf8")));
  if (const std::optional<std::string> expression = statement.take_option("match")) {
    PEP_ASSIGN(rule.match, Pattern::compile(*expression));
  }
  std::vector<HeaderRule>& rules = statement.block().edit(kHeaders);
  for (const HeaderRule& earlier : rules) {
    if (is_same_header(earlier.name, rule.name)) {
      return fail(code::bad_configuration, "this section sets {} already", earlier.name);
    }
  }
  rules.push_back(rule);
  statement.site().edit(kSiteHeaders).push_back(std::move(rule));
  return {};
}

Result<void> set_basic_auth(Statement& statement) {
  BasicAuth& basic = statement.block().edit(kBasicAuth);
  PEP_ASSIGN(basic.on, statement.take_switch());
  if (!basic.on) return {};
  basic.password = statement.take_option("password").value_or("");
  statement.site().edit(kSiteBasicAuth) = true;
  return {};
}

constexpr Directive kHeaderDirectives[] = {
    {"PepHeader", "NAME ATTRIBUTE [encoding=url|base64|latin1] [match=REGEX]", Scope::location, 2,
     Use::repeatable, add_header},
    {"PepBasicAuth", "on|off [password=TEXT]", Scope::location, 1, Use::once, set_basic_auth},
};

}  // namespace

std::span<const Directive> header_directives() { return kHeaderDirectives; }

Result<void> check_settable_header(std::string_view name) {
  const auto plain = [](char c) { return is_alnum(c) || c == '-' || c == '_' || c == '.'; };
  if (name.empty() || !std::all_of(name.begin(), name.end(), plain)) {
    return fail(code::bad_configuration,
                "\"{}\" is no header name; use letters, digits and hyphens", name);
  }
  for (const std::string_view framing : kFramingHeaders) {
    if (is_same_header(name, framing)) {
      return fail(code::bad_configuration, "{} is part of HTTP itself; choose another header",
                  framing);
    }
  }
  return {};
}

bool is_same_header(std::string_view a, std::string_view b) {
  const auto folded = [](char c) { return is_alnum(c) ? to_lower(c) : '-'; };
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [&](char x, char y) { return folded(x) == folded(y); });
}

}  // namespace pep::config
