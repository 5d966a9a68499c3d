#include "gate/federation/federation.h"

#include "base/text.h"
#include "config/federation.h"
#include "gate/attributes.h"
#include "gate/gate.h"
#include "saml/metadata_reader.h"
#include "saml/response.h"

namespace pep::gate::federation {
namespace {

Result<void> add_source(const config::MetadataSource& source, saml::ProviderList& list, Time now) {
  PEP_ASSIGN(saml::Metadata metadata,
             saml::load_metadata(source.location, {source.signers, source.legacy}));
  if (metadata.providers.size() == 1) PEP_CHECK(metadata.providers[0].check_current(now));
  for (saml::IdentityProvider& provider : metadata.providers) {
    PEP_CHECK(list.add(std::move(provider)));
  }
  return {};
}

}  // namespace

Result<void> prepare(Gate& gate, std::deque<Site>& sites) {
  for (Site& site : sites) {
    if (site.addresses.empty() || !site.settings.has(config::kMetadataSources)) continue;
    const auto list = std::make_shared<saml::ProviderList>();
    for (const config::MetadataSource& source : site.settings.get(config::kMetadataSources)) {
      const Result<void> added = add_source(source, *list, gate.host().clock.now());
      if (!added) return within(source.where, added.error());
    }
    site.providers = list;
  }
  return {};
}

void describe(const Site&, const Address&, saml::SiteDescription&) {}

Result<void> make_known(Exchange&, std::string_view) { return {}; }

bool still_trusts(const Site& site, std::string_view entity_id) {
  return site.providers->find(entity_id, Time()).has_value();
}

Result<saml::ProviderPtr> choose_provider(Exchange& exchange, const Address& /*address*/,
                                          std::string_view wanted,
                                          std::string_view /*login_query*/) {
  if (!wanted.empty()) return exchange.site.providers->find(wanted, exchange.now);
  PEP_ASSIGN(saml::ProviderPtr only, exchange.site.providers->only(exchange.now));
  if (!only) return fail(code::bad_configuration, "this site has several providers; set PepIdp");
  return only;
}

std::vector<Field> remember_choice(const Exchange&, const Address&, std::string_view) { return {}; }

Result<std::string> user_of(const Site& site, const Pass& pass) {
  const std::vector<config::Attribute>& choices = site.settings.get(config::kUser);
  for (const config::Attribute& choice : choices) {
    for (const std::string_view value : identity_values(pass, choice)) {
      if (value.empty()) continue;
      if (!has_control(value)) return std::string(value);
      return fail(code::unusable_user, "{} is \"{}\", with a control character", choice.text,
                  value);
    }
  }
  std::vector<std::string_view> sent;
  for (const auto& attribute : pass.identity->attributes()) sent.push_back(attribute.name);
  return fail(code::no_user, "{} sent no {}, but these attributes: {}", pass.identity->issuer(),
              choices.front().text, sent.empty() ? "none" : join(sent, ", "));
}

}  // namespace pep::gate::federation

namespace pep::gate {

Identity::Ptr Identity::from(const saml::VerifiedAssertion& assertion, Log& /*log*/) {
  const saml::Authentication& authentication = assertion.authentication();
  const std::optional<saml::NameId>& name_id = assertion.name_id();
  return make({.credential = Credential::sso,
               .issuer = assertion.issuer(),
               .name_id = name_id ? &*name_id : nullptr,
               .session_index = authentication.session_index,
               .context_class = authentication.context_class,
               .authenticated_at = authentication.instant,
               .attributes = assertion.attributes()});
}

}  // namespace pep::gate
