#include "config/directive.h"
#include "config/federation.h"
#include "config/site.h"

namespace pep::config {
namespace {

Result<void> add_metadata_source(Statement& statement) {
  MetadataSource source{.location = statement.take_path(), .where = statement.where()};
  if (const std::optional<std::string> path = statement.take_option("cert")) {
    PEP_ASSIGN(source.signers, crypto::Certificate::load_all(statement.absolute(*path)));
  }
  source.legacy = statement.take_flag("legacy");
  statement.block().edit(kMetadataSources).push_back(std::move(source));
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  return {};
}

Result<void> set_user(Statement& statement) {
  std::vector<Attribute>& choices = statement.block().edit(kUser);
  choices.clear();
  for (const std::string& word : statement.take_all()) {
    PEP_ASSIGN(Attribute attribute, parse_attribute(word));
    if (attribute.kind != Attribute::Kind::subject && attribute.kind != Attribute::Kind::name_id) {
      return fail(code::bad_configuration,
                  "{} cannot name a user; use subject.NAME or login.name_id", word);
    }
    choices.push_back(std::move(attribute));
  }
  return {};
}

constexpr Directive kFederationDirectives[] = {
    {"PepIdpMetadata", "FILE [cert=PEM] [legacy]", Scope::site, 1, Use::repeatable,
     add_metadata_source},
    {"PepIdp", "ENTITY-ID", Scope::location, 1, Use::once, set_text<kIdp>},
    {"PepUser", "ATTRIBUTE...", Scope::site, 1, Use::once, set_user},
};

}  // namespace

std::span<const Directive> federation_directives() { return kFederationDirectives; }

}  // namespace pep::config
