#pragma once

// Which identity providers a site trusts, and how it names their users.

#include "config/attribute.h"
#include "config/settings.h"
#include "crypto/key.h"

namespace pep::config {

struct MetadataSource {
  std::string location;
  /// If there are any, one of them must have signed the metadata.
  std::vector<crypto::Certificate> signers;
  bool legacy = false;
  std::string where;
};

inline const Setting<std::vector<MetadataSource>> kMetadataSources;
/// Of a location: the entity ID of the one provider that it accepts; empty for any.
inline const Setting<std::string> kIdp;
/// The first that has a value names the user.
inline const Setting<std::vector<Attribute>> kUser{
    {Attribute{Attribute::Kind::name_id, "login.name_id"}}};

}  // namespace pep::config
