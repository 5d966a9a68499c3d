#include "saml/metadata_record.h"

namespace pep::saml {
namespace {

// Format 1: the members of IdentityProvider in their order. A binding is stored as its URI.
constexpr uint64_t kProviderFormat = 1;

void put_endpoints(RecordWriter& record, const std::vector<Endpoint>& endpoints) {
  record.number(endpoints.size());
  for (const Endpoint& endpoint : endpoints) {
    record.text(uri_of(endpoint.binding)).text(endpoint.location);
    record.text(endpoint.response_location).number(endpoint.index);
  }
}

std::vector<Endpoint> take_endpoints(RecordReader& record) {
  std::vector<Endpoint> endpoints;
  for (size_t left = record.count(); left > 0; --left) {
    const std::optional<Binding> binding = binding_named(record.text());
    Endpoint endpoint{binding.value_or(Binding::redirect), std::string(record.text()),
                      std::string(record.text()), static_cast<int>(record.number())};
    if (binding) endpoints.push_back(std::move(endpoint));
  }
  return endpoints;
}

void put_certificates(RecordWriter& record, const crypto::LazyCertificates& certificates) {
  record.number(certificates.ders().size());
  for (const std::string& der : certificates.ders()) record.text(der);
}

crypto::LazyCertificates take_certificates(RecordReader& record) {
  std::vector<std::string> ders(record.count());
  for (std::string& der : ders) der = record.text();
  return crypto::LazyCertificates(std::move(ders));
}

std::vector<Scope> take_scopes(RecordReader& record) {
  std::vector<Scope> scopes(record.count());
  for (Scope& scope : scopes) {
    std::string value(record.text());
    scope = Scope::of(std::move(value), record.number() != 0);
  }
  return scopes;
}

std::vector<LocalizedText> take_names(RecordReader& record) {
  std::vector<LocalizedText> names(record.count());
  for (LocalizedText& name : names) name = {std::string(record.text()), std::string(record.text())};
  return names;
}

}  // namespace

std::string encode_provider(const IdentityProvider& provider) {
  RecordWriter record(kProviderFormat);
  record.text(provider.entity_id);
  put_endpoints(record, provider.login_endpoints);
  put_endpoints(record, provider.logout_endpoints);
  put_endpoints(record, provider.artifact_endpoints);
  put_certificates(record, provider.signing_certificates);
  put_certificates(record, provider.encryption_certificates);
  record.number(provider.wants_signed_requests).number(provider.scopes.size());
  for (const Scope& scope : provider.scopes) record.text(scope.value).number(scope.is_pattern);
  record.number(provider.display_names.size());
  for (const auto& [language, text] : provider.display_names) record.text(language).text(text);
  record.text(provider.keywords).number(provider.hidden);
  write_optional_time(record, provider.valid_until);
  return record.number(provider.legacy).finish();
}

Result<IdentityProvider> decode_provider(std::string_view bytes) {
  PEP_ASSIGN(RecordReader record, RecordReader::open(bytes, "provider", kProviderFormat));
  IdentityProvider provider{.entity_id = std::string(record.text()),
                            .login_endpoints = take_endpoints(record),
                            .logout_endpoints = take_endpoints(record),
                            .artifact_endpoints = take_endpoints(record),
                            .signing_certificates = take_certificates(record),
                            .encryption_certificates = take_certificates(record),
                            .wants_signed_requests = record.number() != 0,
                            .scopes = take_scopes(record),
                            .display_names = take_names(record),
                            .keywords = std::string(record.text()),
                            .hidden = record.number() != 0,
                            .valid_until = take_optional_time(record),
                            .legacy = record.number() != 0};
  PEP_CHECK(record.finish());
  return provider;
}

void write_optional_time(RecordWriter& record, std::optional<Time> time) {
  record.number(time.has_value());
  if (time) record.time(*time);
}

std::optional<Time> take_optional_time(RecordReader& record) {
  return record.number() != 0 ? std::optional(record.time()) : std::nullopt;
}

}  // namespace pep::saml
