#include <memory>

#include "base/file.h"
#include "base/text.h"
#include "command.h"
#include "inspect.h"
#include "json_output.h"
#include "saml/metadata_reader.h"
#include "terminal.h"

namespace pep::ctl {
namespace {

using saml::IdentityProvider;

struct MetadataListArguments {
  std::string file;
  std::string certificate;
  std::string at;
  bool legacy = false;
  bool json = false;
};

std::string_view short_binding_name(saml::Binding binding) {
  const std::string_view uri = saml::uri_of(binding);
  return uri.substr(uri.rfind(':') + 1);
}

void print_endpoints(std::string_view role, const std::vector<saml::Endpoint>& endpoints) {
  for (const saml::Endpoint& endpoint : endpoints) {
    fmt::print("  {:<12} {} {}\n", role, short_binding_name(endpoint.binding),
               printable(endpoint.location));
  }
}

void print_provider(const IdentityProvider& provider) {
  fmt::print("{}\n", printable(provider.entity_id));
  if (!provider.display_names.empty()) {
    fmt::print("  name         {}\n", printable(provider.display_names.front().text));
  }
  print_endpoints("login", provider.login_endpoints);
  print_endpoints("logout", provider.logout_endpoints);
  print_endpoints("artifact", provider.artifact_endpoints);
  for (const std::string& der : provider.signing_certificates.ders()) {
    fmt::print("  signing key  {}\n", crypto::fingerprint_of(der));
  }
  for (const saml::Scope& scope : provider.scopes) {
    fmt::print("  scope        {}\n", printable(scope.value));
  }
  if (provider.valid_until) fmt::print("  valid until  {}\n", format_time(*provider.valid_until));
}

nlohmann::json endpoints_as_json(const std::vector<saml::Endpoint>& endpoints) {
  nlohmann::json all = nlohmann::json::array();
  for (const saml::Endpoint& endpoint : endpoints) {
    all.push_back({{"binding", saml::uri_of(endpoint.binding)}, {"location", endpoint.location}});
  }
  return all;
}

nlohmann::json provider_as_json(const IdentityProvider& provider) {
  using Json = nlohmann::json;
  Json object{{"entity_id", provider.entity_id},
              {"display_names", Json::object()},
              {"login_endpoints", endpoints_as_json(provider.login_endpoints)},
              {"logout_endpoints", endpoints_as_json(provider.logout_endpoints)},
              {"artifact_endpoints", endpoints_as_json(provider.artifact_endpoints)},
              {"signing_fingerprints", Json::array()},
              {"scopes", Json::array()},
              {"valid_until", nullptr}};
  for (const auto& name : provider.display_names)
    object["display_names"][name.language] = name.text;
  for (const std::string& der : provider.signing_certificates.ders()) {
    object["signing_fingerprints"].push_back(crypto::fingerprint_of(der));
  }
  for (const saml::Scope& scope : provider.scopes) object["scopes"].push_back(scope.value);
  if (provider.valid_until) object["valid_until"] = format_time(*provider.valid_until);
  return object;
}

void print_providers(const std::vector<IdentityProvider>& providers, bool as_json) {
  nlohmann::json all = nlohmann::json::array();
  for (const IdentityProvider& provider : providers) {
    as_json ? all.push_back(provider_as_json(provider)) : print_provider(provider);
  }
  if (as_json) print_json(all);
}

Result<saml::Metadata> read_listed_file(const MetadataListArguments& arguments) {
  saml::MetadataOptions options{.legacy = arguments.legacy};
  if (!arguments.certificate.empty()) {
    PEP_ASSIGN(options.signers, crypto::Certificate::load_all(arguments.certificate));
  }
  const Progress progress("Reading " + arguments.file);
  PEP_ASSIGN(const std::string bytes, read_file(arguments.file));
  Result<saml::Metadata> metadata = saml::parse_metadata(bytes, options);
  if (!metadata) return within(arguments.file, metadata.error());
  return metadata;
}

Result<Exit> list_metadata(const MetadataListArguments& arguments) {
  PEP_ASSIGN(const Time at, time_option(arguments.at));
  PEP_ASSIGN(saml::Metadata metadata, read_listed_file(arguments));
  std::erase_if(metadata.providers, [&](const IdentityProvider& provider) {
    const Result<void> current = provider.check_current(at);
    if (!current) metadata.skipped.push_back(current.error().reason);
    return !current;
  });
  for (const std::string& reason : metadata.skipped) {
    fmt::print(stderr, "pepctl: left out: {}\n", printable(reason));
  }
  print_providers(metadata.providers, arguments.json);
  if (!metadata.providers.empty()) return Exit::yes;
  fmt::print(stderr, "pepctl: {} has no usable SAML 2.0 identity provider\n", arguments.file);
  return metadata.skipped.empty() ? Exit::yes : Exit::refused;
}

Command metadata_list_command() {
  const auto arguments = std::make_shared<MetadataListArguments>();
  return {"metadata list",
          "List the SAML 2.0 identity providers in a metadata file",
          "pepctl metadata list federation.xml --cert federation.pem",
          {{"FILE", &arguments->file, "One entity or an aggregate", true},
           {"--cert", &arguments->certificate, "The file must be signed with this certificate"},
           {"--legacy", &arguments->legacy, "Accept SHA-1 or a 1024-bit key for that signature"},
           {"--at", &arguments->at, "Leave out what has expired at this time; default now"},
           {"--json", &arguments->json, "Print JSON"}},
          [arguments] { return list_metadata(*arguments); }};
}

const Registration kMetadataList(metadata_list_command);

}  // namespace
}  // namespace pep::ctl
