#include "inspect.h"

#include <memory>

#include "base/file.h"
#include "command.h"
#include "crypto/key_file.h"
#include "xml/document.h"

namespace pep::ctl {
namespace {

constexpr size_t kMaxCaptureSize = size_t{64} << 20;

struct InspectArguments {
  InspectOptions options;
  std::string file;
  std::vector<std::string> key_files;
  std::string passphrase_file;
  std::string at;
  std::string clock_skew = "3m";
  bool json = false;
};

std::vector<std::pair<Inspector::Recognises, Inspector::Inspects>>& inspectors() {
  static std::vector<std::pair<Inspector::Recognises, Inspector::Inspects>> all;
  return all;
}

Inspector::Inspects inspector_for(std::string_view xml) {
  const Result<xml::Document> document = xml::Document::parse(xml);
  for (const auto& [recognises, inspects] : inspectors()) {
    if (document && recognises(document->root())) return inspects;
  }
  return inspect_response;
}

Result<InspectOptions> complete_options(const InspectArguments& arguments) {
  InspectOptions options = arguments.options;
  PEP_ASSIGN(options.at, time_option(arguments.at));
  const std::optional<Duration> skew = parse_duration(arguments.clock_skew);
  if (!skew) return fail(code::bad_request, "--clock-skew wants a duration such as 90s or 3m");
  options.clock_skew = *skew;
  for (const std::string& path : arguments.key_files) {
    PEP_ASSIGN(crypto::PrivateKey key,
               crypto::load_private_key({.key = path, .passphrase = arguments.passphrase_file}));
    options.keys.push_back(std::move(key));
  }
  return options;
}

Result<Inspection> inspect_capture(std::string_view bytes, const InspectOptions& options) {
  const Result<std::string> xml = unwrap_capture(bytes);
  if (!xml) return Inspection{.checks = {{"encoding", false}}, .refusal = xml.error()};
  // Without this, a token that was cut short would be taken for a login response.
  if (const auto parsed = xml::Document::parse(*xml); !parsed && options.metadata_files.empty()) {
    return Inspection{.checks = {{"encoding", false}}, .refusal = parsed.error()};
  }
  return inspector_for(*xml)(*xml, options);
}

Result<Exit> run_inspect(const InspectArguments& arguments) {
  PEP_ASSIGN(const InspectOptions options, complete_options(arguments));
  PEP_ASSIGN(const std::string bytes,
             read_file(arguments.file == "-" ? "/dev/stdin" : arguments.file, kMaxCaptureSize));
  PEP_ASSIGN(const Inspection inspection, inspect_capture(bytes, options));
  arguments.json ? print_inspection_as_json(inspection) : print_inspection(inspection);
  if (!inspection.refusal) return Exit::yes;
  std::fflush(stdout);
  fmt::print(stderr, "pepctl: refused ({}): {}\n", inspection.refusal->code->name,
             inspection.refusal->explain());
  return Exit::refused;
}

Command inspect_command() {
  const auto arguments = std::make_shared<InspectArguments>();
  InspectOptions& options = arguments->options;
  return {"inspect",
          "Run the modules' checks on a captured login response or token, and show each",
          "pepctl inspect response.txt --idp-metadata idp.xml \\\n"
          "    --entity-id https://app.example.org/saml/metadata --acs-url "
          "https://app.example.org/saml/acs",
          {{"FILE", &arguments->file, "XML, base64 or a form body; - for standard input", true},
           {"--idp-metadata", &options.metadata_files, "The provider's metadata; may be repeated"},
           {"--passphrase-file", &arguments->passphrase_file, "Holds the passphrase of the keys"},
           {"--entity-id", &options.entity_id, "The site's entity ID"},
           {"--acs-url", &options.acs_url, "The URL that the response was posted to"},
           {"--issuer-cert", &options.issuer_certificate, "For a token: its issuer's certificate"},
           {"--key", &arguments->key_files, "The site's private key, to decrypt; may be repeated"},
           {"--at", &arguments->at, "Check as if it were this time, such as 2026-01-31T09:00:00Z"},
           {"--clock-skew", &arguments->clock_skew, "The tolerance for clocks; default 3m"},
           {"--legacy", &options.legacy, "Accept SHA-1, 1024-bit keys, RSA PKCS#1 v1.5 and 3DES"},
           {"--json", &arguments->json, "Print JSON"}},
          [arguments] { return run_inspect(*arguments); }};
}

const Registration kInspect(inspect_command);

}  // namespace

Inspector::Inspector(Recognises recognises, Inspects inspects) {
  inspectors().emplace_back(recognises, inspects);
}

Result<Time> time_option(const std::string& text) {
  if (text.empty()) return system_clock().now();
  if (const std::optional<Time> time = parse_time(text)) return *time;
  return fail(code::bad_request, "--at wants a time such as 2026-01-31T09:00:00Z, not \"{}\"",
              text);
}

}  // namespace pep::ctl
