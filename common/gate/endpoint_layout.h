#pragma once

// The endpoint URLs of other modules, which a site can keep so that its registration stays valid.

#include <optional>
#include <string>
#include <string_view>

#include "config/compatibility.h"
#include "gate/request.h"

namespace pep::gate {

/// What follows the prefix in the URLs that a provider is told.
struct PublishedTails {
  std::string_view entity;
  std::string_view post_consumer;
  std::string_view artifact_consumer;
  std::string_view redirect_logout;
  std::string_view post_logout;
  std::string_view soap_logout;
};

const PublishedTails& published_tails(config::EndpointLayout layout);

struct OwnTarget {
  /// Such as "acs".
  std::string_view endpoint;
  std::string query;
};

/// Which of our endpoints a request means, whose path is the prefix and `tail`. Nothing if the
/// layout has no such URL.
std::optional<OwnTarget> own_target(config::EndpointLayout layout, std::string_view tail,
                                    const Request& request);

}  // namespace pep::gate
