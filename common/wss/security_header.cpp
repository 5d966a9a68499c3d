#include "wss/security_header.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "wss/token_verifier.h"

namespace pep::wss {
namespace {

Result<std::optional<Time>> read_time_child(xml::Element parent, std::string_view name) {
  PEP_ASSIGN(const xml::Element child, parent.optional_child(utility_name(name)));
  if (!child) return std::nullopt;
  const std::optional<Time> time = parse_time(child.trimmed_text());
  if (!time) return fail(code::malformed_message, "{} is \"{}\", not a time", name, child.text());
  return time;
}

}  // namespace

Result<xml::Element> token_in(xml::Element parent) {
  xml::Element found;
  for (const xml::Element child : parent.children()) {
    if (!is_token(child)) continue;
    if (found) return fail(code::several_tokens, "{} holds two tokens", parent.local_name());
    found = child;
  }
  return found;
}

std::string write_security_header(std::string_view token) {
  return xml::Writer().open("wsse:Security").declare("wsse", kSecurityNs).markup(token).finish();
}

std::optional<std::string_view> bearer_credentials(std::string_view authorization) {
  constexpr std::string_view kScheme = "Bearer";
  authorization = trim(authorization);
  if (!starts_with_ignoring_case(authorization, kScheme)) return std::nullopt;
  authorization.remove_prefix(kScheme.size());
  if (!authorization.empty() && !is_space(authorization.front())) return std::nullopt;
  return trim(authorization);
}

Result<std::string> decode_bearer(std::string_view credentials) {
  if (std::optional<std::string> bytes = base64_decode(credentials)) return std::move(*bytes);
  std::string standard(credentials);
  std::replace(standard.begin(), standard.end(), '-', '+');
  std::replace(standard.begin(), standard.end(), '_', '/');
  std::optional<std::string> bytes = base64_decode(standard);
  if (!bytes) return fail(code::invalid_token, "what follows \"Bearer\" is not base64");
  return std::move(*bytes);
}

Result<Timestamp> read_timestamp(xml::Element security) {
  Timestamp timestamp;
  PEP_ASSIGN(timestamp.element, security.optional_child(utility_name("Timestamp")));
  PEP_ASSIGN(timestamp.created, read_time_child(timestamp.element, "Created"));
  PEP_ASSIGN(timestamp.expires, read_time_child(timestamp.element, "Expires"));
  return timestamp;
}

Result<void> check_timestamp(const Timestamp& timestamp, Time now, Duration skew,
                             Duration max_age) {
  const Time created = timestamp.created.value_or(now);
  if (created > now + skew) {
    return fail(code::stale_message, "the message was created {} in the future",
                format_duration(created - now));
  }
  const Time expires = timestamp.expires.value_or(created + max_age);
  if (expires + skew <= now) {
    return fail(code::stale_message, "the message expired {} ago", format_duration(now - expires));
  }
  return {};
}

void write_period(xml::Writer& out, Time created, Time expires) {
  out.element("wsu:Created", format_time(created)).element("wsu:Expires", format_time(expires));
}

Result<UsernameToken> read_username_token(xml::Element token) {
  PEP_ASSIGN(const xml::Element name, token.one_child(security_name("Username")));
  PEP_ASSIGN(const xml::Element password, token.optional_child(security_name("Password")));
  UsernameToken read{.name = name.trimmed_text()};
  if (!password) return read;
  const std::string_view type = password.trimmed_attribute("Type");
  if (!type.empty() && !type.ends_with("#PasswordText")) {
    return fail(code::unsupported_algorithm, "the Password has the type {}", type);
  }
  read.password = password.text();
  return read;
}

void write_username_token(xml::Writer& out, const UsernameToken& token) {
  out.open("wsse:UsernameToken").declare("wsse", kSecurityNs).element("wsse:Username", token.name);
  if (token.password) out.element("wsse:Password", *token.password);
  out.close();
}

}  // namespace pep::wss
