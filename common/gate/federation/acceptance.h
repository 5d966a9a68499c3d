#pragma once

// Whether a document may become the good copy of a source.

#include "config/federation.h"
#include "saml/metadata_reader.h"

namespace pep::gate::federation {

/// Verifies and reads it, and applies the source's options. It may describe no provider. Errors end
/// with their cure, and do not name the source.
Result<saml::Metadata> read_document(const config::MetadataSource& source, std::string_view bytes,
                                     Time now);

/// Fails unless a login could succeed with what the document describes.
Result<void> check_allows_login(const saml::Metadata& metadata);

/// Fails with metadata_expired.
Result<void> check_not_expired(std::optional<Time> valid_until, Time now);

/// The earlier of the document's own end and the last end of its providers.
std::optional<Time> end_of_use(const saml::Metadata& metadata);

}  // namespace pep::gate::federation
