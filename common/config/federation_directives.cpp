#include "base/text.h"
#include "config/directive.h"
#include "config/federation.h"
#include "config/federation_description.h"
#include "config/site.h"

namespace pep::config {
namespace {

constexpr Duration kLocalRefresh = std::chrono::seconds(5);
constexpr Duration kRemoteRefresh = std::chrono::hours(1);
constexpr Duration kShortestRefresh = std::chrono::milliseconds(100);

Result<std::optional<Duration>> take_source_time(Statement& statement, std::string_view name) {
  const std::optional<std::string> word = statement.take_option(name);
  if (!word) return std::nullopt;
  const std::optional<Duration> time = parse_duration(*word);
  if (time && *time >= kShortestRefresh) return time;
  return fail(code::bad_configuration, "{}={} is no length of time such as 30s, 15m, 8h or 7d",
              name, *word);
}

Result<void> take_source_trust(Statement& statement, MetadataSource& source) {
  if (const std::optional<std::string> path = statement.take_option("cert")) {
    PEP_ASSIGN(source.signers, crypto::Certificate::load_all(statement.absolute(*path)));
  }
  if (const std::optional<std::string> path = statement.take_option("ca")) {
    PEP_ASSIGN(const auto authorities, crypto::Certificate::load_all(statement.absolute(*path)));
    for (const crypto::Certificate& authority : authorities) source.authorities += authority.pem();
  }
  if (const std::optional<std::string> list = statement.take_option("scope")) {
    for (const std::string_view scope : split(*list, ',')) source.scopes.emplace_back(scope);
    if (source.scopes.empty() || list->find_first_of("@*") != std::string::npos) {
      return fail(code::bad_configuration, "scope= takes domains, as in scope=a.org,b.org");
    }
  }
  if (const std::optional<std::string> list = statement.take_option("entity")) {
    for (const std::string_view id : split(*list, ',')) source.entity_ids.emplace_back(id);
    if (source.entity_ids.empty()) {
      return fail(code::bad_configuration, "entity= takes entity IDs, with commas between them");
    }
  }
  PEP_ASSIGN(source.max_validity, take_source_time(statement, "max-validity"));
  source.legacy = statement.take_flag("legacy");
  return {};
}

Result<void> check_source_url(const MetadataSource& source) {
  PEP_ASSIGN(const Url url, parse_url(source.location));
  if (source.kind == MetadataSource::Kind::mdq && !(url.query + url.fragment).empty()) {
    return fail(code::bad_configuration, "the base URL of an MDQ service has no query");
  }
  if (url.is_https() || url.is_loopback() || !source.signers.empty()) return {};
  return fail(code::bad_configuration,
              "anybody on the network could replace metadata that comes by plain http; use https, "
              "or name the certificate that signs it with cert=");
}

Result<void> add_metadata_source(Statement& statement) {
  using Kind = MetadataSource::Kind;
  MetadataSource source{.location = statement.take(), .where = statement.where()};
  const bool is_remote = contains(source.location, "://");
  if (is_remote) source.kind = statement.take_flag("mdq") ? Kind::mdq : Kind::url;
  PEP_CHECK(take_source_trust(statement, source));
  PEP_ASSIGN(const std::optional<Duration> refresh, take_source_time(statement, "refresh"));
  source.refresh = refresh.value_or(is_remote ? kRemoteRefresh : kLocalRefresh);
  if (is_remote) {
    PEP_CHECK(check_source_url(source));
  } else {
    source.location = statement.absolute(source.location);
  }
  statement.block().edit(kMetadataSources).push_back(std::move(source));
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  return {};
}

std::string name_provider(Statement& statement, std::string entity_id) {
  statement.site().edit(kNamedProviders).push_back({entity_id, statement.where()});
  return entity_id;
}

Result<void> set_idp(Statement& statement) {
  std::string word = statement.take();
  statement.block().edit(kIdp) = word == "any" ? "" : name_provider(statement, std::move(word));
  return {};
}

Result<void> set_discovery(Statement& statement) {
  std::string word = statement.take();
  if (word != "builtin") PEP_CHECK(parse_url(word));
  statement.block().edit(kDiscovery) = word == "builtin" ? "" : std::move(word);
  return {};
}

Result<void> set_user(Statement& statement) {
  UserNaming& naming = statement.block().edit(kUser);
  naming.unqualified = statement.take_flag("unqualified");
  if (std::optional<std::string> home = statement.take_option("home")) {
    naming.home = name_provider(statement, std::move(*home));
  }
  if (statement.has_more()) naming.choices.clear();
  for (const std::string& word : statement.take_all()) {
    PEP_ASSIGN(Attribute attribute, parse_attribute(word));
    if (attribute.kind != Attribute::Kind::subject && attribute.kind != Attribute::Kind::name_id) {
      return fail(code::bad_configuration,
                  "{} cannot name a user; use subject.NAME or login.name_id", word);
    }
    naming.choices.push_back(std::move(attribute));
  }
  return {};
}

Result<void> add_scoped_attributes(Statement& statement) {
  for (const std::string& word : statement.take_all()) {
    PEP_ASSIGN(const std::vector<std::string> names, saml_names_in(word));
    statement.block().edit(kScopedAttributes).push_back(variable_name(names.front()));
  }
  return {};
}

constexpr Directive kFederationDirectives[] = {
    {"PepIdpMetadata",
     "FILE|DIR|URL [cert=PEM] [mdq] [ca=PEM] [refresh=TIME] [max-validity=TIME] "
     "[entity=ID,...] [scope=DOMAIN,...] [legacy]",
     Scope::site, 1, Use::repeatable, add_metadata_source},
    {"PepIdp", "ENTITY-ID|any", Scope::location, 1, Use::once, set_idp},
    {"PepDiscovery", "URL|builtin", Scope::site, 1, Use::once, set_discovery},
    {"PepUser", "ATTRIBUTE... [home=ENTITY-ID] [unqualified]", Scope::site, 1, Use::once, set_user},
    {"PepScopedAttribute", "ATTRIBUTE...", Scope::site, 1, Use::repeatable, add_scoped_attributes},
    {"PepRequestAttribute", "ATTRIBUTE... [required]", Scope::site, 1, Use::repeatable,
     add_requested_attributes},
    {"PepUiInfo",
     "NAME [description=TEXT] [information=URL] [privacy=URL] [logo=URL] [logo-size=WxH] "
     "[lang=TAG]",
     Scope::site, 1, Use::once, set_ui_info},
    {"PepOrganization", "NAME URL", Scope::site, 2, Use::once, set_organization},
    {"PepContact", "TYPE MAIL [NAME]", Scope::site, 2, Use::repeatable, add_contact},
};

}  // namespace

std::span<const Directive> federation_directives() { return kFederationDirectives; }

}  // namespace pep::config
