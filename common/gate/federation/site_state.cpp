#include "gate/federation/site_state.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "gate/federation/codes.h"

namespace pep::gate::federation {

using saml::ProviderPtr;

Result<ProviderPtr> SiteState::find(std::string_view entity_id, Time now) const {
  const std::string sha1 = crypto::sha1(entity_id);
  PEP_ASSIGN(ProviderPtr provider, look_for(sha1, entity_id, now));
  // SHA-1 has collisions.
  if (provider->entity_id != entity_id) return unknown(sha1, entity_id);
  return provider;
}

Result<ProviderPtr> SiteState::find_by_hash(std::string_view sha1, Time now) const {
  return look_for(sha1, {}, now);
}

Result<ProviderPtr> SiteState::look_for(std::string_view sha1, std::string_view entity_id,
                                        Time now) const {
  const auto if_current = [&](ProviderPtr provider) -> Result<ProviderPtr> {
    PEP_CHECK(provider->check_current(now));
    return provider;
  };
  for (const auto& document : documents) {
    const IndexPtr index = document->index();
    if (const std::optional<size_t> row = index ? index->row_of_hash(sha1) : std::nullopt) {
      PEP_ASSIGN(ProviderPtr provider, index->provider(*row));
      return if_current(std::move(provider));
    }
  }
  for (const auto& service : services) {
    const ProviderPtr provider = service->held(sha1);
    if (provider && provider->check_current(now)) return provider;
  }
  for (const auto& service : services) {
    PEP_ASSIGN(ProviderPtr provider, service->fetch(sha1, entity_id, now));
    if (provider) return if_current(std::move(provider));
  }
  PEP_CHECK(check_complete());
  return unknown(sha1, entity_id);
}

Failure SiteState::unknown(std::string_view sha1, std::string_view entity_id) const {
  if (entity_id.empty()) {
    return fail(code::unknown_issuer, "no provider's entity ID has the SHA-1 hash {}",
                hex_encode(sha1));
  }
  return fail(code::unknown_issuer, "the issuer is \"{}\"; the metadata has {}",
              printable(entity_id, 1024),
              has_several() ? "no such provider"
                            : fmt::format("only \"{}\"", documents[0]->index()->entity_id(0)));
}

Result<ProviderPtr> SiteState::only(Time now) const {
  if (has_several()) return ProviderPtr();
  PEP_ASSIGN(ProviderPtr provider, documents.front()->index()->provider(0));
  PEP_CHECK(provider->check_current(now));
  return provider;
}

bool SiteState::has_legacy() const {
  const auto is_legacy = [](const auto& source) { return source->options().legacy; };
  return std::ranges::any_of(documents, is_legacy) || std::ranges::any_of(services, is_legacy);
}

bool SiteState::has_several() const {
  if (!services.empty()) return true;
  IndexPtr first;
  for (const auto& document : documents) {
    IndexPtr index = document->index();
    if (!index || index->size() != 1) return true;
    if (first && first->entity_id(0) != index->entity_id(0)) return true;
    first = std::move(index);
  }
  return false;
}

bool SiteState::lists(std::string_view entity_id) const {
  return std::ranges::any_of(documents, [&](const auto& document) {
    const IndexPtr index = document->index();
    return index && index->row_of(entity_id);
  });
}

ProviderPtr SiteState::held(std::string_view entity_id) const {
  for (const auto& document : documents) {
    const IndexPtr index = document->index();
    if (const std::optional<size_t> row = index ? index->row_of(entity_id) : std::nullopt) {
      return index->provider(*row).value_or(nullptr);
    }
  }
  for (const auto& service : services) {
    ProviderPtr provider = service->held(crypto::sha1(entity_id));
    if (provider && provider->entity_id == entity_id) return provider;
  }
  return nullptr;
}

bool SiteState::needs_query(std::string_view entity_id, Time now) const {
  if (services.empty() || lists(entity_id)) return false;
  const ProviderPtr provider = held(entity_id);
  return !provider || !provider->check_current(now);
}

Result<void> SiteState::check_complete() const {
  for (const auto& document : documents) {
    if (document->index()) continue;
    return fail(code::metadata_unavailable, "{} has not been loaded yet", document->name());
  }
  return {};
}

}  // namespace pep::gate::federation
