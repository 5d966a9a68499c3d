#include "base/text.h"
#include "config/directive.h"
#include "config/login.h"
#include "crypto/key.h"
#include "saml/names.h"

namespace pep::config {
namespace {

constexpr std::pair<std::string_view, LoginProfile> kLoginProfileWords[] = {
    {"standard", LoginProfile::standard}, {"tas3", LoginProfile::tas3}};
constexpr std::pair<std::string_view, ResponseBinding> kResponseBindingWords[] = {
    {"post", ResponseBinding::post}, {"artifact", ResponseBinding::artifact}};
constexpr std::pair<std::string_view, SingleLogout> kSingleLogoutWords[] = {
    {"on", SingleLogout::on}, {"off", SingleLogout::off}, {"soap", SingleLogout::soap}};
constexpr std::pair<std::string_view, std::string_view> kNameIdFormatWords[] = {
    {"any", ""},
    {"persistent", saml::kPersistentFormat},
    {"transient", saml::kTransientFormat},
    {"email", saml::kEmailFormat},
    {"unspecified", saml::kUnspecifiedFormat}};

template <const auto& setting, const auto& words>
Result<void> set_login_choice(Statement& statement) {
  const std::string given = statement.take();
  std::vector<std::string_view> known;
  for (const auto& [word, value] : words) {
    known.push_back(word);
    if (!equals_ignoring_case(given, word)) continue;
    statement.block().edit(setting) = value;
    return {};
  }
  return fail(code::bad_configuration, "\"{}\" is none of {}", given, join(known, ", "));
}

bool is_uri_word(std::string_view word) {
  return contains(word, ":") && !contains(word, " ") && !has_control(word);
}

Result<void> set_authn_contexts(Statement& statement) {
  std::vector<std::string>& classes = statement.block().edit(kAuthnContexts);
  if (statement.take_flag("any")) return {};
  classes = statement.take_all();
  if (classes.size() > kMaxAuthnContexts) {
    return fail(code::bad_configuration, "the limit is {} classes", kMaxAuthnContexts);
  }
  for (const std::string& name : classes) {
    if (is_uri_word(name)) continue;
    return fail(code::bad_configuration,
                "\"{}\" is no URI; write the class in full, as in https://refeds.org/profile/mfa",
                name);
  }
  return {};
}

Result<void> set_max_login_age(Statement& statement) {
  Duration& age = statement.block().edit(kMaxLoginAge);
  if (statement.take_flag("off")) return {};
  PEP_ASSIGN(age, statement.take_duration());
  return {};
}

Result<void> set_passive_login(Statement& statement) {
  PEP_ASSIGN(const bool is_on, statement.take_switch());
  statement.block().edit(kPassiveLogin) = is_on;
  if (is_on) statement.site().edit(kSitePassiveLogin) = true;
  return {};
}

Result<std::string> parse_name_id_format(const std::string& given) {
  for (const auto& [word, format] : kNameIdFormatWords) {
    if (equals_ignoring_case(given, word)) return std::string(format);
  }
  if (is_uri_word(given)) return given;
  return fail(code::bad_configuration,
              "\"{}\" is none of any, persistent, transient, email and unspecified, and no URI",
              given);
}

Result<void> set_name_id_policy(Statement& statement) {
  NameIdPolicy& policy = statement.block().edit(kNameIdPolicy);
  PEP_ASSIGN(policy.format, parse_name_id_format(statement.take()));
  policy.qualifier = statement.take_option("qualifier").value_or("");
  policy.allow_create = !statement.take_flag("no-create");
  policy.where = statement.where();
  return {};
}

Result<std::string> load_as_pem(const std::string& path) {
  PEP_ASSIGN(const auto certificates, crypto::Certificate::load_all(path));
  std::string pem;
  for (const crypto::Certificate& certificate : certificates) pem += certificate.pem();
  return pem;
}

Result<void> take_client_certificate(Statement& statement, net::TlsOptions& tls) {
  const std::optional<std::string> key = statement.take_option("key");
  const std::optional<std::string> certificate = statement.take_option("cert");
  if (!key && !certificate) return {};
  if (!key || !certificate) return fail(code::bad_configuration, "key= and cert= go together");
  const std::string chain = statement.absolute(*certificate);
  PEP_ASSIGN(const crypto::KeyPair pair, crypto::load_key_pair(statement.absolute(*key), chain));
  tls.client_key = pair.key.pem();
  PEP_ASSIGN(tls.client_certificate, load_as_pem(chain));
  return {};
}

Result<void> set_back_channel(Statement& statement) {
  BackChannel& channel = statement.block().edit(kBackChannel);
  if (const std::optional<std::string> path = statement.take_option("ca")) {
    PEP_ASSIGN(channel.tls.authorities, load_as_pem(statement.absolute(*path)));
  }
  if (const std::optional<std::string> word = statement.take_option("timeout")) {
    channel.timeout = parse_duration(*word).value_or(Duration(0));
    if (channel.timeout <= Duration(0) || channel.timeout > std::chrono::minutes(1)) {
      return fail(code::bad_configuration, "\"{}\" is no time such as 5s, up to 1m", *word);
    }
  }
  return take_client_certificate(statement, channel.tls);
}

constexpr Directive kLoginDirectives[] = {
    {"PepSignRequests", "on|off", Scope::site, 1, Use::once, set_switch<kSignRequests>},
    {"PepIdpInitiated", "on|off", Scope::site, 1, Use::once, set_switch<kIdpInitiated>},
    {"PepAuthnContext", "CLASS...|any", Scope::location, 1, Use::once, set_authn_contexts},
    {"PepMaxLoginAge", "TIME|off", Scope::location, 1, Use::once, set_max_login_age},
    {"PepForceAuthn", "on|off", Scope::location, 1, Use::once, set_switch<kForceAuthn>},
    {"PepPassiveLogin", "on|off", Scope::location, 1, Use::once, set_passive_login},
    {"PepNameIdPolicy", "FORMAT [qualifier=ID] [no-create]", Scope::site, 1, Use::once,
     set_name_id_policy},
    {"PepLoginProfile", "standard|tas3", Scope::site, 1, Use::once,
     set_login_choice<kLoginProfile, kLoginProfileWords>},
    {"PepResponseBinding", "post|artifact", Scope::site, 1, Use::once,
     set_login_choice<kResponseBinding, kResponseBindingWords>},
    {"PepEcp", "on|off", Scope::site, 1, Use::once, set_switch<kEcp>},
    {"PepBackChannel", "[ca=FILE] [key=FILE cert=FILE] [timeout=TIME]", Scope::site, 1, Use::once,
     set_back_channel},
    {"PepSingleLogout", "on|off|soap", Scope::site, 1, Use::once,
     set_login_choice<kSingleLogout, kSingleLogoutWords>},
};

}  // namespace

std::span<const Directive> login_directives() { return kLoginDirectives; }

}  // namespace pep::config
