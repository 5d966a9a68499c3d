#include "saml/providers.h"

#include "base/encoding.h"
#include "base/text.h"
#include "crypto/digest.h"

namespace pep::saml {
namespace {

Result<ProviderPtr> if_current(const ProviderPtr& provider, Time now) {
  PEP_CHECK(provider->check_current(now));
  return provider;
}

}  // namespace

Result<void> ProviderList::add(IdentityProvider provider) {
  const auto shared = std::make_shared<const IdentityProvider>(std::move(provider));
  if (!by_entity_id_.emplace(shared->entity_id, shared).second) {
    return fail(code::bad_metadata, "the provider \"{}\" is described twice", shared->entity_id);
  }
  by_hash_.emplace(crypto::sha1(shared->entity_id), shared);
  has_legacy_ = has_legacy_ || shared->legacy;
  return {};
}

Result<ProviderPtr> ProviderList::find(std::string_view entity_id, Time now) const {
  const auto found = by_entity_id_.find(entity_id);
  if (found != by_entity_id_.end()) return if_current(found->second, now);
  return fail(code::unknown_issuer, "the issuer is \"{}\"; the metadata has {}",
              printable(entity_id, 1024),
              size() == 1 ? fmt::format("only \"{}\"", by_entity_id_.begin()->first)
                          : fmt::format("{} others", size()));
}

Result<ProviderPtr> ProviderList::find_by_hash(std::string_view sha1, Time now) const {
  const auto found = by_hash_.find(sha1);
  if (found != by_hash_.end()) return if_current(found->second, now);
  return fail(code::unknown_issuer, "no provider's entity ID has the SHA-1 hash {}",
              hex_encode(sha1));
}

Result<ProviderPtr> ProviderList::only(Time now) const {
  if (size() != 1) return ProviderPtr();
  return if_current(by_entity_id_.begin()->second, now);
}

}  // namespace pep::saml
