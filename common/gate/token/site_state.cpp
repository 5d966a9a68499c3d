#include "gate/token/site_state.h"

#include <algorithm>

#include "config/site.h"
#include "config/tokens.h"
#include "gate/token/tokens.h"

namespace pep::gate::token {
namespace {

/// A site that names no issuer can only mean its own token service.
bool trusts_itself(const Site& site) {
  const config::TokenIssuers* issuers = site.settings.find(config::kTokenIssuers);
  return issuers != nullptr ? issuers->self : site.settings.has(config::kSiteSts);
}

wss::TokenIssuer own_issuer(const Site& site) {
  wss::TokenIssuer issuer{.id = site.addresses.front().party.entity_id};
  for (const crypto::KeyPair& pair : site.key_pairs) {
    issuer.certificates.push_back(pair.certificate);
  }
  return issuer;
}

wss::TokenTrust token_trust_of(const Site& site) {
  const Address& address = site.addresses.front();
  wss::TokenTrust trust{.issuers = site.settings.get(config::kTokenIssuers).listed,
                        .audiences = site.settings.get(config::kTokenAudiences),
                        .base_url = address.base_url,
                        .consumer_url = address.party.consumer_url,
                        .clock_skew = address.party.clock_skew};
  if (trusts_itself(site)) trust.issuers.push_back(own_issuer(site));
  for (const crypto::KeyPair& pair : site.key_pairs) trust.keys.push_back(pair.key);
  trust.audiences.insert(trust.audiences.begin(), address.party.entity_id);
  return trust;
}

Result<std::vector<sts::RelyingParty>> relying_parties_of(const Site& site) {
  auto [parties, self] = site.settings.get(config::kStsRelyingParties);
  const std::string& id = site.addresses.front().party.entity_id;
  if (sts::find_relying_party(parties, id)) {
    if (!self) return std::move(parties);
    return fail(code::bad_configuration, "PepStsRelyingParty: {} is given twice, once as self", id);
  }
  const bool is_implied = trusts_itself(site) && config::auth_anywhere(site.settings).token;
  if (!self && !is_implied) return std::move(parties);

  const auto rsa = std::find_if(site.key_pairs.begin(), site.key_pairs.end(), [](const auto& pair) {
    return pair.certificate.public_key().type() == crypto::KeyType::rsa;
  });
  if (rsa == site.key_pairs.end()) {
    return fail(
        code::bad_configuration,
        "{} gets tokens from itself, and they are encrypted with RSA; add such a PepKeyPair", id);
  }
  sts::RelyingParty party{.id = id,
                          .certificate = rsa->certificate,
                          .is_default = parties.empty() || (self && self->is_default)};
  if (self) party.released = self->released;
  parties.push_back(std::move(party));
  return std::move(parties);
}

/// What is not on record can only be an assertion of ours that its relying party has decrypted.
wss::TokenTrust validation_trust_of(const Site& site, std::span<const sts::RelyingParty> parties) {
  wss::TokenIssuer issuer = own_issuer(site);
  issuer.unencrypted = true;
  issuer.legacy = std::any_of(parties.begin(), parties.end(),
                              [](const sts::RelyingParty& party) { return party.legacy; });
  return {.issuers = {std::move(issuer)}, .clock_skew = site.settings.get(config::kClockSkew)};
}

Result<sts::ServiceSettings> service_settings_of(const Site& site) {
  const config::Settings& settings = site.settings;
  PEP_ASSIGN(std::vector<sts::RelyingParty> parties, relying_parties_of(site));
  wss::TokenTrust validation = validation_trust_of(site, parties);
  return sts::ServiceSettings{
      .issuer = {site.addresses.front().party.entity_id, site.key_pairs.front(),
                 settings.get(config::kStsLifetime)},
      .relying_parties = std::move(parties),
      .clients = settings.get(config::kStsClients),
      .delegates = settings.get(config::kStsDelegates),
      .users = settings.get(config::kStsUsers),
      .validation = std::move(validation)};
}

/// Only the site's own uses: one that stands outside the virtual hosts may be meant for others.
Result<void> check_onward_audiences(const Site& site, const sts::ServiceSettings& service) {
  for (const config::OnwardToken& token : site.settings.get(config::kSiteOnwardTokens)) {
    if (sts::find_relying_party(service.relying_parties, token.audience)) continue;
    return fail(code::bad_configuration,
                "{}: add PepStsRelyingParty {} with the certificate of that service, or name a "
                "token service with sts=",
                token.where, token.audience);
  }
  return {};
}

}  // namespace

Result<void> prepare(Gate& /*gate*/, std::deque<Site>& sites) {
  const auto caches = std::make_shared<Caches>();
  size_t number = 0;
  for (Site& site : sites) {
    if (site.addresses.empty()) continue;
    PEP_ASSIGN(sts::ServiceSettings service, service_settings_of(site));
    PEP_CHECK(check_onward_audiences(site, service));
    site.tokens = std::make_shared<SiteState>(
        SiteState{token_trust_of(site), std::move(service), caches, fmt::format("{}:", ++number)});
  }
  return {};
}

Result<const SiteState*> state_of(const Exchange& exchange) {
  if (!exchange.site.tokens) return fail(code::bad_configuration, "{}", config::kAddBaseUrl);
  return exchange.site.tokens.get();
}

}  // namespace pep::gate::token
