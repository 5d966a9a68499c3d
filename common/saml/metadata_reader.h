#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/result.h"
#include "saml/codes.h"
#include "saml/identity_provider.h"
#include "xml/element.h"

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
};

/// The SAML 2.0 identity providers in an EntityDescriptor or EntitiesDescriptor; perhaps none.
Result<Metadata> read_metadata(xml::Element root, const MetadataOptions& options = {});

/// The same from a file; errors name it. It fails if the file has no provider, or if its only one
/// has no usable signing key.
Result<Metadata> load_metadata(const std::string& path, const MetadataOptions& options = {});

}  // namespace pep::saml
