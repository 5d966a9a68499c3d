#include "wss/message_signature.h"

#include <algorithm>

#include "wss/security_header.h"
#include "xml/canonical.h"

namespace pep::wss {

Result<MessageSignature> MessageSignature::verify(const soap::Envelope& envelope,
                                                  const xml::Trust& trust,
                                                  const xml::ForeignTransform* foreign) {
  PEP_ASSIGN(const xml::Element security, security_header(envelope));
  PEP_ASSIGN(const xml::Element element, security.optional_child(xml::kSignature));
  if (!element) return fail(code::unsigned_message, "there is no Signature in a Security header");
  PEP_ASSIGN(const xml::IdIndex ids, xml::IdIndex::of(envelope.root()));
  PEP_ASSIGN(auto parts, xml::verify_detached(element, ids, trust, foreign));

  MessageSignature signature(element, std::move(parts));
  PEP_CHECK(signature.require(envelope.body()));
  PEP_ASSIGN(const xml::Element timestamp, security.optional_child(utility_name("Timestamp")));
  PEP_CHECK(signature.require(timestamp));
  // Moved aside, a Timestamp keeps its digest, and the message would pass for one that never ends.
  for (const xml::SignedElement& part : signature.parts()) {
    if (!timestamp && part.element().is(utility_name("Timestamp"))) {
      return fail(code::part_not_signed, "the signed Timestamp is not in the Security header");
    }
  }
  return signature;
}

bool MessageSignature::covers(xml::Element element) const {
  return std::any_of(parts_.begin(), parts_.end(), [&](const xml::SignedElement& signed_part) {
    const xml::Element part = signed_part.element();
    // A part around the signature is digested without it.
    if (signature_.is_inside(part) && element.is_inside(signature_)) return false;
    return element == part || element.is_inside(part);
  });
}

Result<void> MessageSignature::require(xml::Element element) const {
  if (!element || covers(element)) return {};
  return fail(code::part_not_signed, "the signature does not cover {}", element.local_name());
}

Result<xml::PartToSign> part_to_sign(xml::Element element) {
  const std::optional<std::string_view> id = element.attribute(utility_name("Id"));
  if (!id) return fail(code::internal_error, "{} has no wsu:Id to sign", element.local_name());
  PEP_ASSIGN(std::string bytes, xml::canonicalize(element));
  return xml::PartToSign{.id = std::string(*id), .bytes = std::move(bytes)};
}

Result<std::string> add_signature(const soap::Message& message,
                                  std::span<const xml::PartToSign> parts,
                                  const crypto::KeyPair& signer, std::string_view key_info,
                                  crypto::Hash hash) {
  PEP_ASSIGN(const xml::Element security, security_header(message.envelope()));
  PEP_ASSIGN(const std::string signature, xml::sign_detached(parts, signer, key_info, hash));
  return security ? message.with_last_child(security, signature)
                  : message.with_header_block(write_security_header(signature));
}

Result<std::string> write_signed_envelope(soap::Version version, std::string_view payload,
                                          const crypto::KeyPair& signer, Time now,
                                          crypto::Hash hash) {
  xml::Writer out;
  out.declaration().open("soap:Envelope").declare("soap", soap::envelope_namespace(version));
  out.declare("wsse", kSecurityNs).declare("wsu", kUtilityNs).open("soap:Header");
  out.open("wsse:Security").open("wsu:Timestamp").attribute("wsu:Id", "timestamp");
  write_period(out, now, now + std::chrono::minutes(2));
  out.close().close().close();
  const std::string plain =
      out.open("soap:Body").attribute("wsu:Id", "body").markup(payload).finish();

  PEP_ASSIGN(const auto message, soap::Message::parse(soap::content_type(version), plain));
  const soap::Envelope& envelope = message.envelope();
  xml::PartToSign parts[2];
  PEP_ASSIGN(parts[0], part_to_sign(envelope.body()));
  PEP_ASSIGN(parts[1], part_to_sign(envelope.header().first_child().first_child()));
  return add_signature(message, parts, signer, {}, hash);
}

}  // namespace pep::wss
