#include "wss/call/signer.h"

#include <algorithm>

#include "base/encoding.h"
#include "crypto/random.h"
#include "wss/call/plain_envelope.h"
#include "wss/call/token_reference.h"
#include "wss/security_header.h"
#include "xml/canonical.h"
#include "xml/editor.h"

namespace pep::wss {
namespace {

constexpr Duration kMessageLifetime = std::chrono::minutes(5);

std::string new_part_id() { return "id-" + hex_encode(crypto::random_bytes(8)); }

xml::Writer open_block(std::string_view prefix, xml::Name name) {
  xml::Writer out;
  out.open(fmt::format("{}:{}", prefix, name.local)).declare(prefix, name.ns);
  return out;
}

std::vector<std::string> profile_headers(const Profile& profile, const Outgoing& outgoing) {
  std::vector<std::string> blocks;
  const auto add_addressing = [&](xml::Name name, std::string_view value) {
    if (!value.empty()) blocks.push_back(open_block("wsa", name).text(value).finish());
  };
  add_addressing(header::kMessageId, outgoing.message_id);
  add_addressing(header::kRelatesTo, outgoing.relates_to);
  add_addressing(header::kTo, outgoing.to);
  add_addressing(header::kAction, outgoing.action);
  if (!profile.is_liberty()) return blocks;

  xml::Writer framework = open_block("sbf", header::kFramework);
  framework.attribute("version", "2.0");
  if (!profile.is_tas3()) {
    framework.declare("sbfprofile", kFrameworkProfileNs);
    framework.attribute("sbfprofile:profile", kBasicProfile);
  }
  blocks.push_back(framework.finish());
  if (!profile.is_tas3()) return blocks;

  blocks.push_back(
      open_block("sb", header::kSender).attribute("providerID", outgoing.sender).finish());
  if (outgoing.relates_to.empty()) {
    blocks.push_back(
        open_block("wsa", header::kReplyTo).element("wsa:Address", kAnonymous).finish());
  }
  return blocks;
}

bool is_ours_to_write(xml::Element block) {
  return block.ns() == kAddressingNs || block.is(header::kSecurity) ||
         block.is(header::kFramework) || block.is(header::kSender);
}

bool confirms_key_of(xml::Element assertion, const crypto::Certificate& certificate) {
  for (xml::Element at = assertion; at; at = at.next_within(assertion)) {
    if (at.is({xml::kDsigNs, "KeyInfo"}) && !at.parent().is(xml::kSignature) &&
        std::ranges::count(xml::certificates_in(at), certificate.der()) > 0) {
      return true;
    }
  }
  return false;
}

class MessageSigner {
 public:
  MessageSigner(const soap::Envelope& envelope, const Profile& profile,
                const crypto::KeyPair& signer)
      : envelope_(envelope), profile_(profile), signer_(signer), header_(envelope.header()) {}

  Result<void> sign(const Outgoing& outgoing, Time now) {
    PEP_CHECK(clear_header());
    for (const std::string& block : profile_headers(profile_, outgoing))
      PEP_CHECK(add_block(block));
    for (const std::string& block : outgoing.headers) PEP_CHECK(add_block(block));
    for (const xml::Element block : header_.children()) PEP_CHECK(cover(block));
    PEP_CHECK(cover(envelope_.body()));

    PEP_CHECK(add_security(now));
    PEP_CHECK(add_certificate());
    for (const std::string& token : outgoing.tokens) PEP_CHECK(add_assertion(token));
    if (parts_.size() > xml::kMaxReferences) {
      return fail(code::too_large, "the message has over {} parts to sign", xml::kMaxReferences);
    }
    PEP_ASSIGN(const std::string signature, xml::sign_detached(parts_, signer_, key_info_));
    PEP_CHECK(xml::append_child(security_, signature));
    return {};
  }

 private:
  Result<void> clear_header() {
    if (!header_) {
      PEP_ASSIGN(header_, xml::insert_before(envelope_.body(),
                                             open_block("soap", {soap_ns(), "Header"}).finish()));
    }
    std::vector<xml::Element> replaced = header_.children();
    std::erase_if(replaced, [](xml::Element block) { return !is_ours_to_write(block); });
    xml::remove_elements(std::move(replaced));
    return {};
  }

  Result<void> add_block(std::string_view markup) {
    PEP_ASSIGN(const xml::Element block, xml::append_child(header_, markup));
    if (block.is(header::kFramework)) make_mandatory(block);
    return {};
  }

  Result<void> add_security(Time now) {
    xml::Writer out = open_block("wsse", header::kSecurity);
    write_period(out.declare("wsu", kUtilityNs).open("wsu:Timestamp"), now, now + kMessageLifetime);
    PEP_ASSIGN(security_, xml::append_child(header_, out.finish()));
    make_mandatory(security_);
    return cover(security_.first_child());
  }

  Result<void> add_certificate() {
    xml::Writer out = open_block("wsse", security_name("BinarySecurityToken"));
    out.attribute("ValueType", kCertificateToken);
    out.attribute("EncodingType",
                  "http://docs.oasis-open.org/wss/2004/01/"
                  "oasis-200401-wss-soap-message-security-1.0#Base64Binary");
    out.text(base64_encode(signer_.certificate.der()));
    PEP_ASSIGN(const xml::Element token, xml::append_child(security_, out.finish()));
    PEP_CHECK(cover(token));
    key_info_ = write_uri_reference(parts_.back().id, kCertificateToken);
    return {};
  }

  Result<void> add_assertion(std::string_view markup) {
    PEP_ASSIGN(const xml::Element token, xml::append_child(security_, markup));
    if (!is_token(token)) {
      return fail(code::unusable_token, "{} is no SAML assertion", token.local_name());
    }
    if (token.local_name() != "Assertion") {
      PEP_ASSIGN(const xml::Element ciphertext, token.is(xml::kEncryptedData)
                                                    ? Result<xml::Element>(token)
                                                    : token.one_child(xml::kEncryptedData));
      return cover(ciphertext, {"", "Id"});
    }
    xml::PartToSign part{.id = new_part_id(), .transform = write_str_transform()};
    PEP_CHECK(xml::append_child(security_, write_assertion_reference(token, part.id)));
    PEP_ASSIGN(part.bytes, apply_our_str_transform(token));
    parts_.push_back(std::move(part));
    if (profile_.is_liberty() && confirms_key_of(token, signer_.certificate)) {
      key_info_ = write_assertion_reference(token, "");
    }
    return {};
  }

  Result<void> cover(xml::Element element, xml::Name id_attribute = utility_name("Id")) {
    xml::PartToSign part{.id = std::string(element.attribute(id_attribute).value_or(""))};
    if (part.id.empty()) {
      part.id = new_part_id();
      xml::set_attribute(element, id_attribute, part.id, "wsu");
    }
    PEP_ASSIGN(part.bytes, xml::canonicalize(element));
    parts_.push_back(std::move(part));
    return {};
  }

  void make_mandatory(xml::Element block) const {
    xml::set_attribute(block, {soap_ns(), "mustUnderstand"},
                       envelope_.version() == soap::Version::v11 ? "1" : "true", "soap");
  }

  std::string_view soap_ns() const { return soap::envelope_namespace(envelope_.version()); }

  const soap::Envelope& envelope_;
  const Profile& profile_;
  const crypto::KeyPair& signer_;
  xml::Element header_;
  xml::Element security_;
  std::vector<xml::PartToSign> parts_;
  std::string key_info_;
};

}  // namespace

// Liberty section 3.2.1 suggests 160 random bits.
std::string new_message_id() {
  return "urn:saml-pep:message:" + hex_encode(crypto::random_bytes(20));
}

Result<std::string> sign_call(soap::Envelope plain, const Profile& profile,
                              const Outgoing& outgoing, const crypto::KeyPair& signer, Time now) {
  const soap::Envelope envelope = std::move(plain);
  PEP_CHECK(MessageSigner(envelope, profile, signer).sign(outgoing, now));
  return serialize_envelope(envelope);
}

}  // namespace pep::wss
