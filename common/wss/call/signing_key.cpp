#include "wss/call/signing_key.h"

#include <algorithm>
#include <optional>

#include "base/text.h"
#include "wss/call/message_tokens.h"
#include "wss/call/token_reference.h"

namespace pep::wss {
namespace {

using Certificates = std::vector<crypto::Certificate>;

constexpr size_t kMaxCertificatesInKeyInfo = 8;

void add_certificates_of(const MessageToken& token, Certificates& all) {
  if (token.certificate) all.push_back(*token.certificate);
  if (!token.assertion) return;
  for (const KeyHolder& holder : token.assertion->holders()) all.push_back(holder.certificate);
}

Result<Certificates> certificates_spelled_out(xml::Element key_info) {
  std::vector<std::string> ders = xml::certificates_in(key_info);
  if (ders.empty()) ders = xml::certificates_in(key_info.child(kTokenReference));
  if (ders.size() > kMaxCertificatesInKeyInfo) {
    return fail(code::forbidden_xml, "KeyInfo has over {} certificates", kMaxCertificatesInKeyInfo);
  }
  Certificates all;
  for (const std::string& der : ders) {
    PEP_ASSIGN(crypto::Certificate certificate, crypto::Certificate::from_der(der));
    all.push_back(std::move(certificate));
  }
  return all;
}

class SenderFinder {
 public:
  SenderFinder(const Incoming& message, std::span<const MessageToken> tokens, Certificates carried)
      : message_(message), tokens_(tokens), carried_(std::move(carried)) {}

  Result<Sender> identify(const crypto::Certificate& certificate) const {
    for (const KnownSender& known : message_.trust.senders) {
      if (known.certificate.public_key() != certificate.public_key()) continue;
      return Sender{Sender::Trust::known, known.certificate, known.id, true, "", known.legacy};
    }
    PEP_ASSIGN(Sender sender, by_third_party(certificate));
    if (std::ranges::count(message_.trust.senders, sender.name, &KnownSender::id) == 0) {
      return sender;
    }
    return fail(code::wrong_sender, "PepTrustSender has other keys for {} than that of {}",
                sender.name, certificate.fingerprint());
  }

 private:
  static bool may_be_revoked(const Result<Sender>& certified) {
    return !certified && (certified.error().code == code::revoked_certificate ||
                          certified.error().code == code::revocation_unknown);
  }

  // No assertion outweighs a revocation.
  Result<Sender> by_third_party(const crypto::Certificate& certificate) const {
    Result<Sender> certified = by_authority(certificate);
    if (may_be_revoked(certified)) return certified;
    std::optional<Sender> holder = by_assertion(certificate);
    if (!holder || (certified && !holder->name_is_id)) return certified;
    // Whoever has the key can put it into a certificate of their own, which no list names.
    if (holder->certificate != certificate) {
      Result<Sender> asserted = by_authority(holder->certificate);
      if (may_be_revoked(asserted)) return asserted;
    }
    return std::move(*holder);
  }

  Result<Sender> by_authority(const crypto::Certificate& certificate) const {
    const std::string subject = certificate.subject();
    Error closest{code::untrusted_certificate,
                  fmt::format("the signer is \"{}\", with SHA-256 fingerprint {}", subject,
                              certificate.fingerprint())};
    if (subject.empty()) return Failure(closest);
    for (const crypto::Authorities& authorities : message_.trust.authorities) {
      Result<std::string> name =
          authorities.vouch_for(certificate, carried_, message_.expected.now);
      if (name) {
        return Sender{Sender::Trust::authority, certificate,         subject, false,
                      std::move(*name),         authorities.legacy()};
      }
      if (name.error().code == code::revoked_certificate) return Failure(name.error());
      if (closest.code == code::untrusted_certificate ||
          name.error().code == code::revocation_unknown) {
        closest = name.error();
      }
    }
    return Failure(closest);
  }

  std::optional<Sender> by_assertion(const crypto::Certificate& certificate) const {
    for (const MessageToken& token : tokens_) {
      if (!token.assertion) continue;
      const KeyHolder* holder = find_holder(*token.assertion, certificate);
      if (holder == nullptr) continue;
      std::string name = holder->name.empty() ? member_named_in(*token.assertion) : holder->name;
      if (name.empty()) name = "key:" + crypto::key_fingerprint(certificate);
      return Sender{Sender::Trust::holder_of_key,
                    holder->certificate,
                    std::move(name),
                    !holder->name.empty(),
                    "",
                    token.assertion->is_legacy()};
    }
    return std::nullopt;
  }

  // The subject of a membership token is the sender. NextGRID writes "-" for no name.
  std::string member_named_in(const VerifiedToken& token) const {
    const std::optional<saml::NameId>& subject = token.assertion().name_id;
    if (!message_.profile.has_membership_tokens() || !subject) return "";
    const std::string_view name = trim(subject->value);
    return std::string(name == "-" ? "" : name);
  }

  const Incoming& message_;
  std::span<const MessageToken> tokens_;
  /// Any of them may be an intermediate authority.
  Certificates carried_;
};

}  // namespace

Result<std::vector<Sender>> trusted_candidates(const Incoming& message, xml::Element key_info,
                                               const MessageToken* key_token,
                                               std::span<const MessageToken> tokens) {
  PEP_ASSIGN(Certificates named, certificates_spelled_out(key_info));
  Certificates carried = named;
  for (const MessageToken& token : tokens) add_certificates_of(token, carried);
  if (key_token != nullptr) add_certificates_of(*key_token, named);
  // KeyInfo is absent, or gives only a hint such as a thumbprint or a serial number.
  if (named.empty()) {
    named = carried;
    for (const KnownSender& known : message.trust.senders) named.push_back(known.certificate);
  }

  const SenderFinder finder(message, tokens, std::move(carried));
  std::vector<Sender> candidates;
  std::optional<Error> first_refusal;
  for (const crypto::Certificate& certificate : named) {
    Result<Sender> sender = finder.identify(certificate);
    if (sender) {
      candidates.push_back(std::move(*sender));
    } else if (!first_refusal) {
      first_refusal = sender.error();
    }
  }
  if (!candidates.empty()) return candidates;
  if (first_refusal) return Failure(*first_refusal);
  return fail(code::untrusted_certificate, "the signature names no key, and no sender is known");
}

}  // namespace pep::wss
