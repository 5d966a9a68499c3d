#include "saml/bindings.h"

#include "base/deflate.h"
#include "base/encoding.h"
#include "base/text.h"
#include "base/url.h"
#include "xml/signer.h"

namespace pep::saml {
namespace {

constexpr std::pair<Binding, std::string_view> kBindingUris[] = {
    {Binding::redirect, "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect"},
    {Binding::post, "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"},
    {Binding::artifact, "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Artifact"},
    {Binding::soap, "urn:oasis:names:tc:SAML:2.0:bindings:SOAP"},
    {Binding::paos, "urn:oasis:names:tc:SAML:2.0:bindings:PAOS"},
};

std::string_view parameter_for(MessageKind kind) {
  return kind == MessageKind::request ? "SAMLRequest" : "SAMLResponse";
}

Result<BrowserMessage> encode_redirect(const OutgoingMessage& message,
                                       const crypto::KeyPair* signer) {
  Form query;
  query.add(parameter_for(message.kind), base64_encode(deflate_raw(message.xml)));
  if (!message.relay_state.empty()) query.add("RelayState", message.relay_state);
  if (signer != nullptr) {
    const crypto::SignatureMethod method = xml::signature_method_for(signer->key);
    query.add("SigAlg", xml::uri_of(method));
    PEP_ASSIGN(const std::string signature, signer->key.sign(method, query.encode()));
    query.add("Signature", base64_encode(signature));
  }
  return BrowserMessage{.url = append_query(message.destination, query.encode())};
}

Result<BrowserMessage> encode_post(const OutgoingMessage& message, const crypto::KeyPair* signer) {
  PEP_ASSIGN(const std::string xml,
             signer ? xml::sign_enveloped(message.xml, *signer) : Result<std::string>(message.xml));
  BrowserMessage encoded{.url = message.destination};
  encoded.fields.emplace_back(parameter_for(message.kind), base64_encode(xml));
  if (!message.relay_state.empty()) encoded.fields.emplace_back("RelayState", message.relay_state);
  return encoded;
}

Result<std::string> decode_parameter(std::string_view name, std::string_view value) {
  if (value.size() > 2 * kMaxMessageSize) {
    return fail(code::too_large, "{} has {} bytes; the limit for a message is {}", name,
                value.size(), kMaxMessageSize);
  }
  std::optional<std::string> bytes = base64_decode(value);
  if (!bytes || bytes->empty()) {
    return fail(code::malformed_message, "{} is empty or not base64", name);
  }
  return std::move(*bytes);
}

/// Its `xml` is still deflated if it came by redirect.
Result<IncomingMessage> read_saml_parameters(const Form& form) {
  PEP_ASSIGN(const auto request, form.optional(parameter_for(MessageKind::request)));
  PEP_ASSIGN(const auto response, form.optional(parameter_for(MessageKind::response)));
  PEP_ASSIGN(const auto relay_state, form.optional("RelayState"));
  if (request.has_value() == response.has_value()) {
    return fail(code::malformed_message, "expected either SAMLResponse or SAMLRequest, found {}",
                request ? "both" : "neither");
  }
  IncomingMessage message{.kind = request ? MessageKind::request : MessageKind::response,
                          .relay_state = std::string(relay_state.value_or(""))};
  PEP_ASSIGN(message.xml, decode_parameter(parameter_for(message.kind),
                                           request.value_or(response.value_or(""))));
  return message;
}

// SAML bindings 3.4.4.1: senders escape differently, so the bytes are taken as they came.
Result<std::string> signed_part_of(std::string_view query, const Form& form, MessageKind kind) {
  std::vector<std::string_view> parts;
  for (const std::string_view name : {parameter_for(kind), {"RelayState"}, {"SigAlg"}}) {
    const size_t before = parts.size();
    for (std::string_view rest = query; !rest.empty();) {
      const std::string_view field = take_until(rest, '&');
      if (field.substr(0, field.find('=')) == name) parts.push_back(field);
    }
    PEP_ASSIGN(const auto value, form.optional(name));
    if (value && parts.size() == before) {
      return fail(code::malformed_message, "the name of the parameter {} is escaped", name);
    }
  }
  return join(parts, "&");
}

Result<std::optional<QuerySignature>> read_query_signature(std::string_view query, const Form& form,
                                                           MessageKind kind) {
  PEP_ASSIGN(const auto value, form.optional("Signature"));
  if (!value) return std::optional<QuerySignature>();
  QuerySignature signature;
  PEP_ASSIGN(signature.algorithm, form.required("SigAlg"));
  PEP_ASSIGN(signature.value, decode_parameter("Signature", *value));
  PEP_ASSIGN(signature.signed_bytes, signed_part_of(query, form, kind));
  return std::optional(std::move(signature));
}

}  // namespace

std::string_view uri_of(Binding binding) {
  for (const auto& [known, uri] : kBindingUris) {
    if (known == binding) return uri;
  }
  return {};
}

std::optional<Binding> binding_named(std::string_view uri) {
  for (const auto& [binding, known] : kBindingUris) {
    if (known == uri) return binding;
  }
  return std::nullopt;
}

Result<BrowserMessage> encode_message(Binding binding, const OutgoingMessage& message,
                                      const crypto::KeyPair* signer) {
  if (binding == Binding::redirect) return encode_redirect(message, signer);
  if (binding == Binding::post) return encode_post(message, signer);
  return fail(code::internal_error, "{} does not go through the browser", uri_of(binding));
}

Result<IncomingMessage> decode_post(std::string_view body) {
  PEP_ASSIGN(const Form form, Form::parse(body));
  return read_saml_parameters(form);
}

Result<IncomingMessage> decode_post(const Form& form) { return read_saml_parameters(form); }

Result<IncomingMessage> decode_redirect(std::string_view query) {
  PEP_ASSIGN(const Form form, Form::parse(query));
  PEP_ASSIGN(IncomingMessage message, read_saml_parameters(form));
  PEP_ASSIGN(message.xml, inflate_raw(message.xml, kMaxMessageSize));
  PEP_ASSIGN(message.query_signature, read_query_signature(query, form, message.kind));
  return message;
}

}  // namespace pep::saml
