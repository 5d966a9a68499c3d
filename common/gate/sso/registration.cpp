#include "gate/sso/registration.h"

#include <algorithm>

#include "config/login.h"
#include "gate/endpoint_layout.h"
#include "gate/federation/federation.h"
#include "gate/gate.h"
#include "saml/names.h"

namespace pep::gate::sso {
namespace {

template <typename T>
void add_once(std::vector<T>& list, const T& value) {
  if (std::find(list.begin(), list.end(), value) == list.end()) list.push_back(value);
}

bool follows_tas3(const Site& site) {
  return site.settings.get(config::kLoginProfile) == config::LoginProfile::tas3;
}

// TAS³ D2.4 section 2.1.2.1, rules 1, 2 and 4.
Result<void> check_tas3_policy(const config::NameIdPolicy& policy) {
  const bool is_pseudonym = policy.format.empty() || policy.format == saml::kPersistentFormat ||
                            policy.format == saml::kTransientFormat;
  if (is_pseudonym && policy.allow_create) return {};
  return fail(code::bad_configuration,
              "{}: PepLoginProfile tas3 allows only persistent or transient, without no-create",
              policy.where);
}

void add_consumers(const Site& site, const Address& address, saml::SiteDescription& description) {
  add_once(description.consumer_urls, address.party.consumer_url);
  if (site.settings.get(config::kResponseBinding) == config::ResponseBinding::artifact) {
    add_once(description.consumer_bindings, saml::Binding::artifact);
  }
  if (site.settings.get(config::kEcp)) add_once(description.consumer_bindings, saml::Binding::paos);
  if (const std::string format = name_id_policy(site, address).format; !format.empty()) {
    add_once(description.name_id_formats, format);
  }
}

}  // namespace

Result<void> prepare_registration(Site& site) {
  if (follows_tas3(site)) PEP_CHECK(check_tas3_policy(site.settings.get(config::kNameIdPolicy)));
  if (site.settings.get(config::kSingleLogout) == config::SingleLogout::off) return {};
  const PublishedTails& tails = published_tails(site.settings.get(config::kEndpointLayout));
  for (Address& address : site.addresses) {
    address.party.logout_url = address.published_url(tails.redirect_logout);
    address.party.post_logout_url = address.published_url(tails.post_logout);
    address.party.soap_logout_url = address.published_url(tails.soap_logout);
  }
  return {};
}

saml::SiteDescription describe_registration(const std::deque<Site>& sites, const Site& site,
                                            const Address& address) {
  saml::SiteDescription description{.signs_requests = site.settings.get(config::kSignRequests)};
  for (const Site& other : sites) {
    for (const Address& host : other.addresses) {
      if (host.party.entity_id == address.party.entity_id) add_consumers(other, host, description);
    }
  }
  federation::describe(site, address, description);
  return description;
}

saml::NameIdPolicy name_id_policy(const Site& site, const Address& address) {
  const config::NameIdPolicy& given = site.settings.get(config::kNameIdPolicy);
  saml::NameIdPolicy policy{given.format, given.qualifier, given.allow_create};
  if (!follows_tas3(site)) return policy;
  if (policy.format.empty()) policy.format = saml::kPersistentFormat;
  if (policy.sp_name_qualifier.empty()) policy.sp_name_qualifier = address.party.entity_id;
  return policy;
}

void refer_to_metadata(const Site& site, const Address& address, saml::AuthnRequest& request) {
  const saml::SiteDescription description = describe_registration(site.gate.sites(), site, address);
  const std::vector<std::string>& urls = description.consumer_urls;
  const auto own = std::find(urls.begin(), urls.end(), address.party.consumer_url);
  request.consumer_index =
      saml::consumer_index(static_cast<size_t>(own - urls.begin()), request.response_binding);
  if (!description.requested_attributes.empty()) {
    request.attribute_service_index = saml::kAttributeServiceIndex;
  }
}

std::vector<const Address*> addresses_of_entity(const std::deque<Site>& sites,
                                                std::string_view entity_id) {
  std::vector<const Address*> found;
  for (const Site& site : sites) {
    for (const Address& address : site.addresses) {
      if (address.party.entity_id == entity_id) found.push_back(&address);
    }
  }
  return found;
}

}  // namespace pep::gate::sso
