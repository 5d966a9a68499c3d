#include "base/text.h"
#include "inspect.h"
#include "saml/metadata_reader.h"
#include "saml/response.h"

namespace pep::ctl {
namespace {

Result<void> check_response_options(const InspectOptions& options) {
  std::vector<std::string_view> missing;
  if (options.metadata_files.empty()) missing.emplace_back("--idp-metadata");
  if (options.entity_id.empty()) missing.emplace_back("--entity-id");
  if (options.acs_url.empty()) missing.emplace_back("--acs-url");
  if (missing.empty()) return {};
  return fail(code::bad_request, "a login response needs {}", join(missing, " and "));
}

Result<void> load_providers(const InspectOptions& options, saml::ProviderList& providers) {
  for (const std::string& path : options.metadata_files) {
    PEP_ASSIGN(saml::Metadata metadata, saml::load_metadata(path, {.legacy = options.legacy}));
    for (saml::IdentityProvider& provider : metadata.providers) {
      if (Result<void> added = providers.add(std::move(provider)); !added) {
        fmt::print(stderr, "pepctl: {}; the first counts\n", added.error().explain());
      }
    }
  }
  return {};
}

std::string describe_request(const saml::VerifiedAssertion& assertion) {
  if (assertion.in_response_to().empty()) {
    return "InResponseTo: there is none, so a server wants PepIdpInitiated on";
  }
  return fmt::format("InResponseTo: only a server can match \"{}\" with the browser's request",
                     assertion.in_response_to());
}

}  // namespace

Result<Inspection> inspect_response(std::string_view xml, const InspectOptions& options) {
  PEP_CHECK(check_response_options(options));
  saml::ProviderList providers;
  PEP_CHECK(load_providers(options, providers));
  const saml::ServiceProvider site{.entity_id = options.entity_id,
                                   .consumer_url = options.acs_url,
                                   .clock_skew = options.clock_skew,
                                   .bare_keys = options.keys};
  saml::Trace trace;
  const auto assertion = saml::verify_response(xml, site, providers, options.at, &trace);
  Inspection inspection{.checks = std::move(trace.checks)};
  inspection.not_checked.push_back(assertion ? describe_request(*assertion)
                                             : "InResponseTo: only a server knows its requests");
  inspection.not_checked.emplace_back("replay: only a server knows what has been used before");
  if (!assertion) {
    inspection.refusal = assertion.error();
    return inspection;
  }
  inspection.issuer = assertion->issuer();
  if (const auto& name_id = assertion->name_id()) inspection.name_id = trim(name_id->value);
  inspection.attributes = assertion->attributes();
  return inspection;
}

}  // namespace pep::ctl
