#pragma once

#include "config/federation.h"
#include "net/http_client.h"
#include "saml/metadata_index.h"
#include "saml/metadata_reader.h"

namespace pep::gate::federation {

struct Download {
  enum class Outcome { changed, unchanged, absent };

  Outcome outcome;
  /// These two are set if it has changed. It is verified and has not expired.
  saml::Metadata metadata;
  saml::Edition edition;
};

struct DownloadLimits {
  Duration time;
  size_t bytes;
};

/// A GET that is conditional if a copy is `held`. Errors name the URL, without its query.
Result<Download> download(net::HttpClient& http, const config::MetadataSource& source,
                          const std::string& url, const saml::MetadataIndex* held,
                          DownloadLimits limits, Time now);

/// Whether the source is down, which may pass, rather than wrong.
bool is_outage(const Error& error);

}  // namespace pep::gate::federation
