#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "base/file.h"
#include "base/text.h"
#include "command.h"
#include "config/site.h"
#include "json_output.h"
#include "metadata_input.h"
#include "new_file.h"
#include "saml/metadata_reader.h"
#include "saml/metadata_writer.h"
#include "server_config/directive_reader.h"
#include "server_config/whole_config.h"
#include "terminal.h"

namespace pep::ctl {
namespace {

struct InitArguments {
  std::string server;
  std::string base_url;
  std::string idp_metadata;
  std::string certificate;
  std::string backend;
  std::string folder = "/etc/saml-pep";
  bool json = false;
};

using Words = std::vector<std::string>;

/// Checks all input first, so that a mistake leaves nothing behind.
class Setup {
 public:
  Setup(const InitArguments& arguments, ServerKind server)
      : arguments_(arguments),
        server_(server),
        folder_(std::filesystem::absolute(arguments.folder).lexically_normal()),
        reader_(server, std::filesystem::current_path()),
        site_(reader_.configuration.new_block()) {}

  Result<void> check() {
    PEP_CHECK(apply("--base-url", {"PepBaseUrl", arguments_.base_url}));
    PEP_CHECK(apply("--idp-metadata", metadata_words(arguments_.idp_metadata)));
    if (!arguments_.backend.empty()) {
      PEP_CHECK(apply("--backend", {"PepBackend", "application", arguments_.backend}));
    }
    if (access(config_file().c_str(), F_OK) == 0) {
      return fail(code::bad_request, "{} exists; remove it, or choose another --dir",
                  config_file());
    }
    const Progress progress("Reading " + source().location);
    PEP_ASSIGN(metadata_, fetch_metadata(source()));
    const Result<saml::Metadata> parsed = saml::parse_metadata(metadata_, {source().signers});
    const Result<void> usable = parsed ? saml::check_usable(*parsed) : Failure(parsed.error());
    if (!usable) return within(source().location, usable.error());
    const std::vector<saml::IdentityProvider>& providers = parsed->providers;
    return providers.size() == 1 ? providers.front().check_current(system_clock().now()) : usable;
  }

  Result<void> write() {
    std::error_code error;
    std::filesystem::create_directories(folder_, error);
    if (error)
      return fail(code::unreadable_file,
                  "cannot create {}: {}; run as root, or choose another --dir", folder_,
                  error.message());
    PEP_ASSIGN(crypto::KeyPair pair, keep_or_make_keys());
    const std::string endpoints = url().origin() + url().path + config::kEndpointPrefix.fallback();
    party_ = {endpoints + "/metadata", endpoints + "/acs", endpoints + "/slo", {std::move(pair)}};
    unlink(file("sp-metadata.xml").c_str());
    PEP_CHECK(write_new_file(file("sp-metadata.xml"), saml::write_metadata(party_)));
    PEP_ASSIGN(const std::string provider, keep_metadata());
    return write_new_file(config_file(), configuration_text(provider));
  }

  void print() const {
    const std::string fingerprint = party_.key_pairs.front().certificate.fingerprint();
    if (arguments_.json) {
      const nlohmann::json report{
          {"configuration", config_file()},  {"key", file("sp.key")},
          {"certificate", file("sp.crt")},   {"fingerprint", fingerprint},
          {"entity_id", party_.entity_id},   {"acs_url", party_.consumer_url},
          {"logout_url", party_.logout_url}, {"metadata", file("sp-metadata.xml")}};
      return print_json(report);
    }
    const bool is_nginx = server_ == ServerKind::nginx;
    fmt::print("1. Add this line to the {} for {}, and reload the server:\n\n     {}\n\n",
               is_nginx ? "server block" : "<VirtualHost>", url().host,
               line({is_nginx ? "include" : "Include", config_file()}));
    fmt::print(
        "2. Give the identity provider {}, or enter there:\n\n"
        "     entity ID, audience      {}\n     consumer (ACS) URL       {}\n"
        "     logout URL               {}\n     certificate              {}\n"
        "     its SHA-256 fingerprint  {}\n\n3. Check the result with: pepctl doctor\n",
        file("sp-metadata.xml"), party_.entity_id, party_.consumer_url, party_.logout_url,
        file("sp.crt"), fingerprint);
  }

 private:
  std::string file(std::string_view name) const { return path_from(folder_, name); }
  std::string config_file() const {
    return file(server_ == ServerKind::nginx ? "nginx.conf" : "httpd.conf");
  }
  const Url& url() const { return site_.find(config::kBaseUrls)->front(); }
  const config::MetadataSource& source() const {
    return site_.find(config::kMetadataSources)->front();
  }
  std::string line(const Words& words) const { return directive_line(server_, words); }

  Result<void> apply(std::string_view option, const Words& words) {
    const std::string name = server_ == ServerKind::nginx ? config::nginx_name(words[0]) : words[0];
    const Result<void> applied =
        reader_.apply({name, {words.begin() + 1, words.end()}}, site_, site_);
    return applied ? applied : within(option, applied.error());
  }

  Words metadata_words(const std::string& location) const {
    Words words{"PepIdpMetadata", location};
    if (!arguments_.certificate.empty()) {
      words.push_back("cert=" + std::filesystem::absolute(arguments_.certificate).string());
    }
    return words;
  }

  // A provider may know the keys of an earlier run.
  Result<crypto::KeyPair> keep_or_make_keys() const {
    if (access(file("sp.key").c_str(), F_OK) != 0) {
      const Progress progress("Making a key");
      PEP_ASSIGN(const auto made,
                 crypto::generate_key_pair(url().host.substr(0, 64), system_clock().now()));
      PEP_CHECK(write_new_file(file("sp.crt"), made.certificate));
      PEP_CHECK(write_new_file(file("sp.key"), made.key, 0600));
    }
    return crypto::load_key_pair(file("sp.key"), file("sp.crt"));
  }

  /// A file is copied, since it often lies among downloads. Gives the location to configure.
  Result<std::string> keep_metadata() const {
    if (source().kind != config::MetadataSource::Kind::local) return source().location;
    for (int number = 1;; ++number) {
      const std::string path = file(number == 1 ? "idp.xml" : fmt::format("idp-{}.xml", number));
      if (access(path.c_str(), F_OK) != 0) PEP_CHECK(write_new_file(path, metadata_));
      PEP_ASSIGN(const std::string present, read_file(path));
      if (present == metadata_) return path;
    }
  }

  std::string configuration_text(const std::string& provider) const {
    const bool is_nginx = server_ == ServerKind::nginx;
    const std::string path = url().path + "/";
    std::vector<Words> guard{{"PepAuth", "sso"}, {"PepHeader", "X-Remote-User", "user"}};
    std::string text;
    for (const Words& words :
         {Words{"PepBaseUrl", url().origin() + url().path}, metadata_words(provider),
          Words{"PepKeyPair", file("sp.key"), file("sp.crt")}}) {
      text += line(words) + "\n";
    }
    std::string backend = arguments_.backend;
    if (!backend.empty()) {
      if (!backend.ends_with('/')) backend += '/';
      guard.push_back({is_nginx ? "proxy_pass" : "ProxyPass", backend});
      if (!is_nginx) guard.push_back({"ProxyPassReverse", backend});
    }
    // In nginx a location of ours would clash with the block's own, and leave the others open.
    if (is_nginx) {
      text += "\n# For every location of this server. Open one with: pep_auth off;\n" +
              line(guard[0]) + "\n" + line(guard[1]) + "\n";
      guard.erase(guard.begin(), guard.begin() + 2);
      if (guard.empty()) return text;
    }
    text += is_nginx ? "\nlocation " + path + " {\n" : "\n<Location " + path + ">\n";
    for (const Words& words : guard) text += "    " + line(words) + "\n";
    return text + (is_nginx ? "}\n" : "</Location>\n");
  }

  const InitArguments& arguments_;
  const ServerKind server_;
  const std::string folder_;
  DirectiveReader reader_;
  config::Block& site_;
  std::string metadata_;
  saml::ServiceProvider party_;
};

Result<Exit> run_init(const InitArguments& arguments) {
  PEP_ASSIGN(const ServerKind server, server_named(arguments.server));
  Setup setup(arguments, server);
  PEP_CHECK(setup.check());
  PEP_CHECK(setup.write());
  setup.print();
  return Exit::yes;
}

Command init_command() {
  const auto arguments = std::make_shared<InitArguments>();
  return {"init",
          "Write keys and a configuration for browser login, and say what to tell the provider",
          "pepctl init --server nginx --base-url https://app.example.org --idp-metadata idp.xml",
          {{"--server", &arguments->server, "httpd or nginx", true},
           {"--base-url", &arguments->base_url, "The address that browsers use", true},
           {"--idp-metadata", &arguments->idp_metadata, "The provider's metadata: a file or a URL",
            true},
           {"--cert", &arguments->certificate, "The certificate that must have signed it"},
           {"--backend", &arguments->backend, "The URL of an application to proxy to"},
           {"--dir", &arguments->folder, "Where to write; default /etc/saml-pep"},
           {"--json", &arguments->json, "Print JSON"}},
          [arguments] { return run_init(*arguments); }};
}

const Registration kInit(init_command);

}  // namespace
}  // namespace pep::ctl
