#include "gate/site.h"

#include "base/encoding.h"
#include "config/headers.h"
#include "config/login.h"
#include "config/site.h"
#include "gate/endpoint_layout.h"
#include "gate/gate.h"

namespace pep::gate {
namespace {

void prepare_scrubber(Site& site) {
  if (site.settings.has(config::kBaseUrls)) site.scrubber.reserve_variables();
  if (site.settings.has(config::kSiteBasicAuth)) site.scrubber.reserve_basic_authorization();
  site.settings.each(config::kSiteHeaders, [&](const std::vector<config::HeaderRule>& rules) {
    for (const config::HeaderRule& rule : rules) site.scrubber.reserve(rule.name);
  });
}

std::string path_at(const std::string& origin, const std::string& entity_id) {
  const Result<Url> url = parse_url(entity_id);
  // An entity ID that is just the base URL must not hide the application's front page.
  if (!url || url->origin() != origin || url->path.ends_with('/') || !url->query.empty()) return {};
  return percent_decode(url->path).value_or("");
}

Address make_address(const Site& site, const Url& url) {
  const std::string& prefix = site.settings.get(config::kEndpointPrefix);
  const std::string base_url = url.origin() + url.path;
  Address address{.url = url,
                  .origin = url.origin(),
                  .base_url = base_url,
                  .endpoint_path = url.path + prefix,
                  .cookies = CookieJar(url),
                  .secrets = Secrets(site.key_pairs, base_url)};
  const PublishedTails& tails = published_tails(site.settings.get(config::kEndpointLayout));
  const bool takes_artifacts =
      site.settings.get(config::kResponseBinding) == config::ResponseBinding::artifact;
  std::string entity_id = site.settings.get(config::kEntityId);
  if (entity_id.empty()) {
    entity_id = (site.addresses.empty() ? address : site.addresses[0]).published_url(tails.entity);
  }
  if (entity_id != base_url) address.entity_path = path_at(address.origin, entity_id);
  address.party = {.entity_id = std::move(entity_id),
                   .consumer_url = address.published_url(takes_artifacts ? tails.artifact_consumer
                                                                         : tails.post_consumer),
                   .key_pairs = site.key_pairs,
                   .clock_skew = site.settings.get(config::kClockSkew)};
  return address;
}

}  // namespace

std::string Address::endpoint_url(std::string_view name) const {
  return fmt::format("{}{}/{}", origin, endpoint_path, name);
}

std::string Address::published_url(std::string_view tail) const {
  return fmt::format("{}{}{}", origin, endpoint_path, tail);
}

Result<void> prepare_site(Site& site) {
  prepare_scrubber(site);
  const std::vector<Url>& urls = site.settings.get(config::kBaseUrls);
  if (urls.empty()) return {};

  site.key_pairs = site.settings.get(config::kKeyPairs);
  if (site.key_pairs.empty()) {
    PEP_ASSIGN(crypto::KeyPair generated, site.gate.generated_key_pair());
    site.key_pairs.push_back(std::move(generated));
  }
  for (const Url& url : urls) site.addresses.push_back(make_address(site, url));
  return {};
}

}  // namespace pep::gate
