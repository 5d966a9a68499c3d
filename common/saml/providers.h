#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>

#include "base/result.h"
#include "saml/codes.h"
#include "saml/identity_provider.h"

namespace pep::saml {

using ProviderPtr = std::shared_ptr<const IdentityProvider>;

/// The identity providers that a site trusts. Safe to use from several threads.
class Providers {
 public:
  virtual ~Providers() = default;

  /// Never null: fails with unknown_issuer or metadata_expired.
  virtual Result<ProviderPtr> find(std::string_view entity_id, Time now) const = 0;
  /// By the SHA-1 hash of the entity ID, which is how an artifact names its source.
  virtual Result<ProviderPtr> find_by_hash(std::string_view sha1, Time now) const = 0;
  /// Null unless there is exactly one. Fails with metadata_expired.
  virtual Result<ProviderPtr> only(Time now) const = 0;
  virtual bool has_legacy() const = 0;
};

/// Providers held in memory. Fill it before it is shared.
class ProviderList final : public Providers {
 public:
  /// Fails if the entity ID is there already.
  Result<void> add(IdentityProvider provider);
  size_t size() const { return by_entity_id_.size(); }

  Result<ProviderPtr> find(std::string_view entity_id, Time now) const override;
  Result<ProviderPtr> find_by_hash(std::string_view sha1, Time now) const override;
  Result<ProviderPtr> only(Time now) const override;
  bool has_legacy() const override { return has_legacy_; }

 private:
  std::map<std::string, ProviderPtr, std::less<>> by_entity_id_;
  std::map<std::string, ProviderPtr, std::less<>> by_hash_;
  bool has_legacy_ = false;
};

}  // namespace pep::saml
