#include <algorithm>

#include "base/file.h"
#include "base/text.h"
#include "config/attribute.h"
#include "config/directive.h"
#include "config/site.h"
#include "config/tokens.h"
#include "sts/ldap_registry.h"
#include "sts/user_file.h"

namespace pep::config {
namespace {

constexpr std::string_view kSelf = "self";

/// The first in the file: the authorities of a chain must not speak for the peer.
Result<crypto::Certificate> take_peer_certificate(Statement& statement, bool& legacy) {
  if (!statement.has_more()) {
    return fail(code::bad_configuration, "the file with the certificate must follow the ID");
  }
  const std::string path = statement.take_path();
  legacy = statement.take_flag("legacy");
  PEP_ASSIGN(crypto::Certificate certificate, crypto::Certificate::load(path));
  const Result<void> strong = xml::check_key_strength(certificate.public_key(), legacy);
  if (!strong) return within(path, strong.error());
  return certificate;
}

std::optional<std::vector<std::string>> take_list_option(Statement& statement,
                                                         std::string_view name) {
  const std::optional<std::string> list = statement.take_option(name);
  if (!list) return std::nullopt;
  const std::vector<std::string_view> items = split(*list, ',');
  return std::vector<std::string>(items.begin(), items.end());
}

/// The PEM of the authorities in the option ca=; empty without it.
Result<std::string> take_authorities(Statement& statement, std::string& path) {
  const std::optional<std::string> file = statement.take_option("ca");
  if (!file) return "";
  path = statement.absolute(*file);
  PEP_ASSIGN(const auto certificates, crypto::Certificate::load_all(path));
  std::string pem;
  for (const crypto::Certificate& certificate : certificates) pem += certificate.pem();
  return pem;
}

Result<sts::RemoteService> take_remote_service(Statement& statement, std::string url) {
  PEP_CHECK(sts::check_service_url(url));
  sts::RemoteService service{.url = std::move(url), .legacy = statement.take_flag("legacy")};
  std::string path;
  PEP_ASSIGN(service.tls.authorities, take_authorities(statement, path));
  return service;
}

Result<void> add_token_issuer(Statement& statement) {
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  statement.site().edit(kHasTokenIssuers) = true;
  statement.site().edit(kHasSoapSigners) = true;
  TokenIssuers& issuers = statement.block().edit(kTokenIssuers);
  wss::TokenIssuer issuer{.id = statement.take()};
  if (issuer.id == kSelf && !statement.has_more()) {
    issuers.self = true;
    return {};
  }
  PEP_ASSIGN(crypto::Certificate certificate, take_peer_certificate(statement, issuer.legacy));
  issuer.certificates.push_back(std::move(certificate));
  issuer.unencrypted = statement.take_flag("unencrypted");
  issuers.listed.push_back(std::move(issuer));
  return {};
}

Result<void> add_token_audiences(Statement& statement) {
  for (std::string& name : statement.take_all()) {
    if (name.empty()) return fail(code::bad_configuration, "an audience is empty");
    statement.block().edit(kTokenAudiences).push_back(std::move(name));
  }
  return {};
}

Result<void> set_sts(Statement& statement) {
  PEP_ASSIGN(const bool on, statement.take_switch());
  statement.block().edit(kSts) = on;
  if (!on) return {};
  statement.site().edit(kSiteSts) = statement.where();
  statement.site().edit(kHasTokenIssuers) = true;
  statement.site().edit(kHasSoapSigners) = true;
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  statement.needs(kHasStsCallers,
                  "the token service needs PepStsUsers, PepStsClient or PepStsDelegate, to know "
                  "who may have a token");
  return {};
}

Result<std::unique_ptr<sts::UserRegistry>> take_ldap_registry(Statement& statement,
                                                              std::string url) {
  sts::LdapOptions options{.url = std::move(url),
                           .bind_dn = statement.take_option("bind-dn").value_or("")};
  PEP_CHECK(take_authorities(statement, options.ca_file));
  if (const std::optional<std::string> file = statement.take_option("bind-password-file")) {
    PEP_ASSIGN(const std::string text, read_text_file(statement.absolute(*file)));
    options.bind_password = text.substr(0, text.find_first_of("\r\n"));
  }
  if (const std::optional<std::string> word = statement.take_option("timeout")) {
    options.timeout = parse_duration(*word).value_or(Duration());
    if (options.timeout <= Duration()) {
      return fail(code::bad_configuration, "timeout= wants a length of time such as 5s");
    }
  }
  return sts::open_ldap_registry(std::move(options));
}

Result<void> set_sts_users(Statement& statement) {
  statement.site().edit(kHasStsCallers) = true;
  const std::string source = statement.take();
  PEP_ASSIGN(statement.block().edit(kStsUsers),
             contains(source, "://") ? take_ldap_registry(statement, source)
                                     : sts::open_user_file(statement.absolute(source)));
  return {};
}

/// A short name such as `mail` also stands for its OID and its claim URI.
std::optional<std::vector<std::string>> take_released_attributes(Statement& statement) {
  const std::optional<std::vector<std::string>> listed = take_list_option(statement, "attributes");
  if (!listed) return std::nullopt;
  std::vector<std::string> names;
  for (const std::string& name : *listed) {
    for (std::string& spelling : saml_names(name)) names.push_back(std::move(spelling));
  }
  return names;
}

Result<void> check_one_default(const RelyingParties& parties) {
  const auto is_default = [](const sts::RelyingParty& party) { return party.is_default; };
  const auto defaults = std::count_if(parties.listed.begin(), parties.listed.end(), is_default) +
                        (parties.self && parties.self->is_default ? 1 : 0);
  if (defaults <= 1) return {};
  return fail(code::bad_configuration, "only one relying party can be the default");
}

Result<void> add_relying_party(Statement& statement) {
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  RelyingParties& parties = statement.block().edit(kStsRelyingParties);
  const std::string id = statement.take();
  if (id == kSelf ? parties.self.has_value() : find_relying_party(parties.listed, id).has_value()) {
    return fail(code::bad_configuration, "{} is given twice", id);
  }
  if (id == kSelf) {
    parties.self = {statement.take_flag("default"), take_released_attributes(statement)};
    return check_one_default(parties);
  }
  bool legacy = false;
  PEP_ASSIGN(const crypto::Certificate certificate, take_peer_certificate(statement, legacy));
  if (certificate.public_key().type() != crypto::KeyType::rsa) {
    return fail(code::bad_configuration, "tokens are encrypted with RSA, and {} has another key",
                id);
  }
  parties.listed.push_back({id, certificate, statement.take_flag("default"), legacy,
                            take_released_attributes(statement)});
  return check_one_default(parties);
}

Result<void> add_sts_client(Statement& statement) {
  statement.site().edit(kHasStsCallers) = true;
  std::vector<sts::Client>& clients = statement.block().edit(kStsClients);
  const std::string id = statement.take();
  bool legacy = false;
  PEP_ASSIGN(const crypto::Certificate certificate, take_peer_certificate(statement, legacy));
  for (const sts::Client& earlier : clients) {
    if (earlier.certificate.public_key() == certificate.public_key()) {
      return fail(code::bad_configuration, "{} has the key of {}; clients are told apart by key",
                  id, earlier.id);
    }
  }
  clients.push_back({id, certificate, legacy, statement.take_flag("any-user"),
                     take_list_option(statement, "users")});
  return {};
}

Result<void> add_sts_delegate(Statement& statement) {
  statement.site().edit(kHasStsCallers) = true;
  sts::Delegate delegate{.id = statement.take()};
  PEP_ASSIGN(delegate.service, take_remote_service(statement, statement.take()));
  delegate.alias = statement.take_option("alias").value_or(delegate.id);
  delegate.suffix = statement.take_option("suffix").value_or("");
  delegate.resign = statement.take_flag("resign");
  delegate.draft = statement.take_flag("draft");
  if (delegate.resign && delegate.draft) {
    return fail(code::bad_configuration, "a draft service takes no signed requests; drop resign");
  }
  std::vector<sts::Delegate>& delegates = statement.block().edit(kStsDelegates);
  for (const sts::Delegate& earlier : delegates) {
    for (const std::string& name : {delegate.id, delegate.alias}) {
      if (name == earlier.id || name == earlier.alias) {
        return fail(code::bad_configuration, "{} is given twice", name);
      }
    }
  }
  delegates.push_back(std::move(delegate));
  return {};
}

/// Whether the option has the value `other` instead of `usual`.
Result<bool> take_either(Statement& statement, std::string_view name, std::string_view usual,
                         std::string_view other) {
  const std::string value = statement.take_option(name).value_or(std::string(usual));
  if (value == usual || value == other) return value == other;
  return fail(code::bad_configuration, "{}= is {} or {}, not \"{}\"", name, usual, other, value);
}

Result<void> set_onward_token(Statement& statement) {
  OnwardToken& token = statement.block().edit(kOnwardToken);
  const std::string audience = statement.take();
  if (equals_ignoring_case(audience, "off")) return {};
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  token.audience = audience;
  token.where = statement.where();
  PEP_ASSIGN(token.as_site, take_either(statement, "as", "user", "site"));
  if (token.as_site) token.site_name = statement.take_option("name").value_or("");
  PEP_ASSIGN(token.in_soap, take_either(statement, "in", "header", "soap"));
  PEP_ASSIGN(const bool saml11, take_either(statement, "saml", "2.0", "1.1"));
  if (saml11) token.form = sts::TokenForm::saml11;

  if (std::optional<std::string> url = statement.take_option("sts")) {
    PEP_ASSIGN(token.remote, take_remote_service(statement, std::move(*url)));
    token.delegate = statement.take_option("delegate").value_or("");
  } else {
    statement.site().edit(kSiteOnwardTokens).push_back(token);
  }
  return {};
}

constexpr Directive kTokenDirectives[] = {
    {"PepTrustIssuer", "ID CERT [legacy] [unencrypted] | self", Scope::site, 1, Use::repeatable,
     add_token_issuer},
    {"PepTokenAudience", "ID...", Scope::site, 1, Use::repeatable, add_token_audiences},
    {"PepSts", "on|off", Scope::location, 1, Use::once, set_sts},
    {"PepStsUsers",
     "FILE | LDAP-URL [ca=PEM] [bind-dn=DN] [bind-password-file=FILE] [timeout=TIME]", Scope::site,
     1, Use::once, set_sts_users},
    {"PepStsRelyingParty", "ID CERT [legacy] | self [default] [attributes=NAME,...]", Scope::site,
     1, Use::repeatable, add_relying_party},
    {"PepStsClient", "ID CERT [legacy] [any-user] [users=NAME,...]", Scope::site, 2,
     Use::repeatable, add_sts_client},
    {"PepStsDelegate", "ID URL [ca=PEM] [alias=NAME] [suffix=TEXT] [resign] [draft] [legacy]",
     Scope::site, 2, Use::repeatable, add_sts_delegate},
    {"PepStsLifetime", "TIME", Scope::site, 1, Use::once, set_duration<kStsLifetime>},
    {"PepSendToken",
     "off | ID [as=user|site] [name=NAME] [in=header|soap] [saml=2.0|1.1] [sts=URL] [ca=PEM] "
     "[delegate=ID] [legacy]",
     Scope::location, 1, Use::once, set_onward_token},
};

}  // namespace

std::span<const Directive> token_directives() { return kTokenDirectives; }

}  // namespace pep::config
