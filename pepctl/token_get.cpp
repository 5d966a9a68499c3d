#include <memory>

#include "base/encoding.h"
#include "base/file.h"
#include "command.h"
#include "sts/token_client.h"
#include "user_password.h"

namespace pep::ctl {
namespace {

struct TokenArguments {
  sts::RemoteService service;
  sts::TokenRequest request;
  std::string password_file;
  std::string key_file;
  std::string certificate_file;
  std::string ca_file;
  std::string saml = "2.0";
  bool xml = false;
};

Result<sts::OutgoingRequest> token_request_of(const TokenArguments& arguments) {
  sts::TokenRequest request = arguments.request;
  if (arguments.saml != "2.0" && arguments.saml != "1.1") {
    return fail(code::bad_request, "--saml is 2.0 or 1.1, not \"{}\"", arguments.saml);
  }
  request.form = arguments.saml == "2.0" ? sts::TokenForm::saml20 : sts::TokenForm::saml11;
  if (arguments.key_file.empty()) {
    PEP_ASSIGN(request.user.password, read_password(arguments.password_file, false));
    return sts::request_with_password(request);
  }
  const std::string& certificate = arguments.certificate_file;
  PEP_ASSIGN(const crypto::KeyPair signer,
             crypto::load_key_pair(arguments.key_file,
                                   certificate.empty() ? arguments.key_file : certificate));
  return sts::request_with_signature(request, signer, arguments.service, system_clock().now());
}

Result<Exit> run_token_get(const TokenArguments& arguments) {
  sts::RemoteService service = arguments.service;
  PEP_CHECK(sts::check_service_url(service.url));
  if (!arguments.ca_file.empty()) {
    PEP_ASSIGN(service.tls.authorities, read_text_file(arguments.ca_file));
  }
  PEP_ASSIGN(sts::OutgoingRequest request, token_request_of(arguments));
  const auto token = sts::fetch_token(*net::make_http_client(), service, std::move(request));
  if (token) {
    fmt::print("{}\n", arguments.xml ? token->xml : base64_encode(token->xml));
    return Exit::yes;
  }
  const Error& error = token.error();
  if (error.code->status != 401 && error.code != code::remote_refusal) return Failure(error);
  fmt::print(stderr, "pepctl: refused: {}\n", error.explain());
  return Exit::refused;
}

Command token_get_command() {
  const auto arguments = std::make_shared<TokenArguments>();
  sts::TokenRequest& request = arguments->request;
  return {"token get",
          "Fetch a token from a token service, and print it for an Authorization header",
          "token=$(pepctl token get https://sts.example.org/sts --user alice)\n"
          "  curl -H \"Authorization: Bearer $token\" https://maps.example.org/wms",
          {{"URL", &arguments->service.url, "The token service", true},
           {"--user", &request.user.name, "Whom the token is to name", true},
           {"--password-file", &arguments->password_file, "Default: a prompt, or standard input"},
           {"--key", &arguments->key_file, "Sign the request with this key, instead of a password"},
           {"--cert", &arguments->certificate_file, "Its certificate, if in another file"},
           {"--applies-to", &request.applies_to, "The ID of the service that the token is for"},
           {"--delegate-to", &request.delegate_to, "The ID of the token service that has the user"},
           {"--saml", &arguments->saml, "2.0 (default) or 1.1"},
           {"--ca", &arguments->ca_file, "The authorities for https, instead of the system's"},
           {"--legacy", &arguments->service.legacy, "Sign with SHA-1"},
           {"--xml", &arguments->xml, "Print XML, for a SOAP header, instead of base64"}},
          [arguments] { return run_token_get(*arguments); }};
}

const Registration kTokenGet(token_get_command);

}  // namespace
}  // namespace pep::ctl
