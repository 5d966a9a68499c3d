#pragma once

// Who may enter a location, and where the request goes.

#include "base/url.h"
#include "config/attribute.h"
#include "config/settings.h"

namespace pep::config {

struct Auth {
  bool sso = false;
  bool token = false;
  bool signed_soap = false;
  bool optional = false;

  bool is_on() const { return sso || token || signed_soap; }
};

struct Requirement {
  Attribute attribute;
  /// Any one of them will do.
  std::vector<std::string> values;
  std::string where;
};

struct Backend {
  std::string name;
  /// A path other than "/" replaces the request's.
  Url url;
  /// For the adapter, which may need to prepare a route while it reads the configuration.
  void* prepared = nullptr;
};

inline const Setting<Auth> kAuth;
inline const Setting<std::vector<Requirement>> kRequirements;
/// Those of all enclosing sections count too.
inline const Setting<std::vector<Requirement>> kDenials;
inline const Setting<bool> kAllowPreflight;
/// The longest body that a policy, a token check or a signature check reads.
inline const Setting<size_t> kBodyLimit{size_t{1} << 20};
/// Inherited by name.
inline const Setting<std::vector<Backend>> kBackends;

/// Of a site: the credentials that any of its locations accepts.
inline const Setting<Auth> kSiteAuth;
Auth auth_anywhere(const Settings& site);

/// `words` are an attribute and its values.
Result<Requirement> parse_requirement(std::vector<std::string> words, std::string where);

/// Null if the location has none of that name.
const Backend* find_backend(const Settings& location, std::string_view name);

}  // namespace pep::config
