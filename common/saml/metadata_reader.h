#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.h"
#include "saml/codes.h"
#include "saml/identity_provider.h"

namespace pep::saml {

struct MetadataOptions {
  /// If there are any, the root must be signed by one of them. Otherwise a signature is ignored.
  std::vector<crypto::Certificate> signers;
  bool legacy = false;
};

struct Metadata {
  /// In document order, expired ones too.
  std::vector<IdentityProvider> providers;
  /// Why providers of an aggregate were left out: one broken entity must not stop a federation.
  std::vector<std::string> skipped;
  /// Of the root.
  std::optional<Time> valid_until;
  std::optional<Duration> cache_duration;
  bool is_aggregate = false;
  bool is_service_provider = false;
};

/// Fails if there is no provider, or if the only one has no usable signing key.
Result<void> check_usable(const Metadata& metadata);

/// The SAML 2.0 identity providers in an EntityDescriptor or EntitiesDescriptor; perhaps none.
Result<Metadata> parse_metadata(std::string_view bytes, const MetadataOptions& options = {});

/// The same from a file, with check_usable(). Errors name the file.
Result<Metadata> load_metadata(const std::string& path, const MetadataOptions& options = {});

}  // namespace pep::saml
