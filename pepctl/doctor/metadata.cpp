#include <algorithm>
#include <filesystem>

#include "base/folder.h"
#include "base/text.h"
#include "doctor/examination.h"
#include "metadata_input.h"
#include "saml/metadata_reader.h"
#include "terminal.h"

namespace pep::ctl {
namespace {

using config::MetadataSource;

constexpr std::string_view kFetchAnew =
    "get the provider's present metadata; with a URL in PepIdpMetadata it stays fresh by itself";

void check_lone_provider(Examination& examination, const MetadataSource& source,
                         const saml::IdentityProvider& provider) {
  if (!provider.login_endpoints.empty()) {
    examination.provider_urls.insert(provider.login_endpoints.front().location);
  }
  const auto certificates = provider.signing_certificates.parsed();
  if (!certificates || certificates->empty()) return;
  const Time end = std::ranges::max(*certificates, {}, &crypto::Certificate::not_after).not_after();
  check_expiry(examination, "metadata", source.where, "the certificate of " + provider.entity_id,
               end, fmt::format("the provider will change its key: {}", kFetchAnew));
}

Result<void> check_metadata_document(Examination& examination, const MetadataSource& source) {
  const Progress progress("Reading " + source.location);
  PEP_ASSIGN(const std::string bytes, fetch_metadata(source));
  PEP_ASSIGN(const saml::Metadata metadata,
             saml::parse_metadata(bytes, {source.signers, source.legacy}));
  PEP_CHECK(saml::check_usable(metadata));
  const saml::IdentityProvider& first = metadata.providers.front();
  const bool is_lone = metadata.providers.size() == 1;
  const std::optional<Time> end = is_lone ? first.valid_until : metadata.valid_until;
  if (end && *end <= examination.now) {
    return fail(code::metadata_expired, "it expired on {}", format_time(*end));
  }
  examination.ok("metadata", source.where,
                 is_lone ? "it describes " + first.entity_id
                         : fmt::format("it has {} providers", metadata.providers.size()));
  if (end && source.kind == MetadataSource::Kind::local) {
    check_expiry(examination, "metadata", source.where, source.location, *end,
                 std::string(kFetchAnew));
  }
  if (!metadata.skipped.empty()) {
    examination.warn("metadata", source.where,
                     fmt::format("{} providers are left out; the first: {}",
                                 metadata.skipped.size(), metadata.skipped.front()),
                     "tell its publisher; pepctl metadata list names them all");
  }
  if (is_lone) check_lone_provider(examination, source, first);
  return {};
}

std::vector<MetadataSource> documents_of(const MetadataSource& source) {
  std::error_code error;
  if (!std::filesystem::is_directory(source.location, error)) return {source};
  std::vector<MetadataSource> documents;
  for (const std::string& name :
       list_folder(source.location).value_or(std::vector<std::string>())) {
    if (!to_lower(name).ends_with(".xml")) continue;
    documents.emplace_back(source).location += "/" + name;
  }
  return documents.empty() ? std::vector{source} : documents;
}

}  // namespace

void check_metadata(Examination& examination, bool is_offline) {
  for (const auto* sources : examination.reader.configuration.all(config::kMetadataSources)) {
    for (const MetadataSource& source : *sources) {
      if (source.kind == MetadataSource::Kind::mdq) continue;
      if (source.kind == MetadataSource::Kind::url && is_offline) continue;
      for (const MetadataSource& document : documents_of(source)) {
        const Result<void> checked = check_metadata_document(examination, document);
        if (checked) continue;
        examination.fault("metadata", source.where,
                          fmt::format("{}: {}", document.location, checked.error().reason),
                          std::string(kFetchAnew));
      }
    }
  }
}

}  // namespace pep::ctl
