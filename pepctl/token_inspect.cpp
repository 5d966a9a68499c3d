#include "base/text.h"
#include "inspect.h"
#include "soap/envelope.h"
#include "sts/token_response.h"
#include "wss/token_verifier.h"

namespace pep::ctl {
namespace {

/// The token itself, the one in a SOAP request, or the one in a token service's answer.
xml::Element token_within(xml::Element root) {
  if (wss::is_token(root)) return root;
  if (!soap::version_of(root) && sts::known_dialect(root.ns()).empty()) return {};
  for (xml::Element at = root; at; at = at.next_within(root)) {
    const xml::Element parent = at.parent();
    const bool holds_tokens =
        parent.is(wss::security_name("Security")) || !sts::known_dialect(parent.ns()).empty();
    if (holds_tokens && wss::is_token(at)) return at;
  }
  return {};
}

bool has_token(xml::Element root) { return static_cast<bool>(token_within(root)); }

/// What can be told without any key.
saml::Trace::Check describe_form(xml::Element token) {
  std::vector<std::string> methods;
  const bool is_plain = token.local_name() == "Assertion";
  for (xml::Element at = token; at && !is_plain; at = at.next_within(token)) {
    if (!at.is({xml::kEncNs, "EncryptionMethod"})) continue;
    const std::string_view algorithm = at.trimmed_attribute("Algorithm");
    methods.emplace_back(algorithm.substr(algorithm.rfind('#') + 1));
  }
  return {"form", true,
          is_plain ? "a token that is not encrypted"
                   : "a token encrypted with " + join(methods, " and ")};
}

Result<wss::TokenTrust> trust_from(const InspectOptions& options) {
  wss::TokenIssuer issuer{.legacy = options.legacy, .unencrypted = true, .any_id = true};
  if (!options.issuer_certificate.empty()) {
    PEP_ASSIGN(auto certificate, crypto::Certificate::load(options.issuer_certificate));
    issuer.certificates.push_back(std::move(certificate));
  }
  wss::TokenTrust trust{.issuers = {std::move(issuer)},
                        .keys = options.keys,
                        .consumer_url = options.acs_url,
                        .clock_skew = options.clock_skew};
  if (!options.entity_id.empty()) trust.audiences.push_back(options.entity_id);
  return trust;
}

/// Where the check stopped for want of an option, that is the thing to say.
void name_missing_option(Inspection& inspection, const InspectOptions& options) {
  saml::Trace::Check& last = inspection.checks.back();
  if (last.name == "encryption" && options.keys.empty()) {
    last.detail = "give the private key of the service that it is for, with --key";
  } else if (last.name == "signature" && options.issuer_certificate.empty()) {
    last.detail = "give the certificate of the token service, with --issuer-cert";
  } else {
    return;
  }
  inspection.refusal = Error{code::invalid_token, last.detail};
}

Result<Inspection> inspect_token(std::string_view xml, const InspectOptions& options) {
  PEP_ASSIGN(const xml::Document document, xml::Document::parse(xml));
  PEP_ASSIGN(const wss::TokenTrust trust, trust_from(options));
  const xml::Element element = token_within(document.root());
  saml::Trace trace{.checks = {describe_form(element)}};
  const auto token = wss::verify_token(element.serialize(), trust, options.at, &trace);

  Inspection inspection{.checks = std::move(trace.checks)};
  if (!token) {
    inspection.refusal = token.error();
    name_missing_option(inspection, options);
    return inspection;
  }
  const saml::Assertion& assertion = token->assertion();
  inspection.issuer = assertion.issuer;
  if (assertion.name_id) inspection.name_id = trim(assertion.name_id->value);
  inspection.attributes = assertion.attributes;
  inspection.not_checked.emplace_back("that PepTrustIssuer has this issuer's ID");
  if (element.local_name() == "Assertion") {
    inspection.not_checked.emplace_back("that it has the option `unencrypted`");
  }
  if (options.entity_id.empty()) inspection.not_checked.emplace_back("the audience (--entity-id)");
  return inspection;
}

const Inspector kTokenInspector(has_token, inspect_token);

}  // namespace
}  // namespace pep::ctl
