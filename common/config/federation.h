#pragma once

// Which identity providers a site trusts, and how it names their users.

#include "config/attribute.h"
#include "config/settings.h"
#include "crypto/key.h"

namespace pep::config {

struct MetadataSource {
  enum class Kind { local, url, mdq };

  Kind kind = Kind::local;
  /// The path of a file or folder, or a URL.
  std::string location;
  /// If there are any, one of them must have signed the metadata.
  std::vector<crypto::Certificate> signers;
  /// PEM that replaces the system's authorities for https.
  std::string authorities;
  /// If there are any, other entities in the metadata are left out.
  std::vector<std::string> entity_ids;
  /// If there are any, they replace the scopes that the metadata states.
  std::vector<std::string> scopes;
  Duration refresh{};
  /// If set, validUntil must be there and no further ahead.
  std::optional<Duration> max_validity;
  bool legacy = false;
  std::string where;
};

/// An entity ID that a directive names, to be looked for once the metadata is loaded.
struct NamedProvider {
  std::string entity_id;
  std::string where;
};

inline const Setting<std::vector<MetadataSource>> kMetadataSources;
/// Of a location: the entity ID of the one provider that it accepts; empty for any.
inline const Setting<std::string> kIdp;
inline const Setting<std::vector<NamedProvider>> kNamedProviders;
/// The URL of an external discovery service; empty for the built-in chooser.
inline const Setting<std::string> kDiscovery;

struct UserNaming {
  /// The first that has a value names the user.
  std::vector<Attribute> choices{Attribute{Attribute::Kind::name_id, "login.name_id"}};
  /// The provider whose users keep their plain names among several.
  std::string home;
  /// The administrator vouches that the providers share one set of names.
  bool unqualified = false;
};

inline const Setting<UserNaming> kUser;
/// The variable_name() of each attribute that is scoped besides the standard ones.
inline const Setting<std::vector<std::string>> kScopedAttributes;

}  // namespace pep::config
