#include "gate/federation/acceptance.h"

#include <algorithm>

namespace pep::gate::federation {
namespace {

std::string_view cure_for_document(Code code) {
  if (code == code::unsigned_message) {
    return "use the publisher's signed metadata, or leave out cert= if you trust it as it is";
  }
  if (code == code::untrusted_key || code == code::bad_signature) {
    return "cert= must name the publisher's current signing certificate, and signed metadata "
           "must not be edited";
  }
  if (code == code::weak_algorithm || code == code::unsupported_algorithm) return code->cure;
  return "use the identity provider's SAML 2.0 metadata: the XML from its metadata URL, which "
         "must open without a login";
}

Failure reject_document(const Error& error) {
  return fail(code::bad_metadata, "{}; {}", error.reason, cure_for_document(error.code));
}

// Signed metadata that never expires could be replayed for ever, with keys long since withdrawn.
Result<void> check_validity_is_short(std::optional<Time> valid_until, Duration limit, Time now) {
  if (valid_until && *valid_until <= now + limit) return {};
  return fail(code::bad_metadata,
              "its validUntil is {}, but max-validity allows {}; ask the publisher, or change "
              "that option",
              valid_until ? format_time(*valid_until) : "missing", format_duration(limit));
}

void keep_named(const std::vector<std::string>& entity_ids, saml::Metadata& metadata) {
  if (entity_ids.empty() || metadata.providers.empty()) return;
  const std::string first = metadata.providers.front().entity_id;
  std::erase_if(metadata.providers, [&](const saml::IdentityProvider& provider) {
    return std::ranges::count(entity_ids, provider.entity_id) == 0;
  });
  if (!metadata.providers.empty()) return;
  metadata.skipped = {fmt::format("it describes \"{}\", and no provider in entity=", first)};
}

}  // namespace

Result<saml::Metadata> read_document(const config::MetadataSource& source, std::string_view bytes,
                                     Time now) {
  Result<saml::Metadata> metadata = saml::parse_metadata(bytes, {source.signers, source.legacy});
  if (!metadata) return reject_document(metadata.error());
  if (source.max_validity) {
    PEP_CHECK(check_validity_is_short(metadata->valid_until, *source.max_validity, now));
  }
  keep_named(source.entity_ids, *metadata);
  if (source.scopes.empty()) return metadata;
  for (saml::IdentityProvider& provider : metadata->providers) {
    provider.scopes.clear();
    for (const std::string& scope : source.scopes) provider.scopes.push_back({scope});
  }
  return metadata;
}

Result<void> check_allows_login(const saml::Metadata& metadata) {
  if (const Result<void> usable = saml::check_usable(metadata); !usable) {
    return reject_document(usable.error());
  }
  const auto has_endpoint = [](const auto& provider) { return !provider.login_endpoints.empty(); };
  if (std::ranges::any_of(metadata.providers, has_endpoint)) return {};
  return fail(code::bad_metadata,
              "\"{}\" has no SingleSignOnService with a SAML 2.0 binding and an http or https "
              "location; have the provider publish one",
              metadata.providers.front().entity_id);
}

Result<void> check_not_expired(std::optional<Time> valid_until, Time now) {
  if (!valid_until || now < *valid_until) return {};
  return fail(code::metadata_expired, "it was valid until {}", format_time(*valid_until));
}

std::optional<Time> end_of_use(const saml::Metadata& metadata) {
  // Each provider's own end is already no later than that of the document.
  std::optional<Time> last;
  for (const saml::IdentityProvider& provider : metadata.providers) {
    if (!provider.valid_until) return std::nullopt;
    last = std::max(last, provider.valid_until);
  }
  return last ? last : metadata.valid_until;
}

}  // namespace pep::gate::federation
