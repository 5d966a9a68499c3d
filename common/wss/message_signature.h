#pragma once

// The one ds:Signature in a Security header, over the Body and any other parts of the message.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "soap/message.h"
#include "wss/codes.h"
#include "xml/signature.h"
#include "xml/signer.h"

namespace pep::wss {

/// A signature that a trusted key has made over at least the Body. Valid while its Envelope lives.
class MessageSignature {
 public:
  /// Fails with unsigned_message if the Security header has no signature, and with part_not_signed
  /// if the Body itself, or a Timestamp in that header, is not covered, or if a signed Timestamp
  /// has left that header.
  static Result<MessageSignature> verify(const soap::Envelope& envelope, const xml::Trust& trust,
                                         const xml::ForeignTransform* foreign = nullptr);

  const crypto::Certificate& signer() const { return parts_.front().signer(); }
  std::span<const xml::SignedElement> parts() const { return parts_; }

  /// Whether this very element is a signed part or lies inside one. A copy does not count.
  bool covers(xml::Element element) const;
  /// Fails with part_not_signed. A null element passes.
  Result<void> require(xml::Element element) const;

 private:
  MessageSignature(xml::Element signature, std::vector<xml::SignedElement> parts)
      : signature_(signature), parts_(std::move(parts)) {}

  xml::Element signature_;
  std::vector<xml::SignedElement> parts_;
};

/// An element that has a wsu:Id, ready for add_signature().
Result<xml::PartToSign> part_to_sign(xml::Element element);

/// The message with a signature at the end of its Security header. See xml::sign_detached().
Result<std::string> add_signature(const soap::Message& message,
                                  std::span<const xml::PartToSign> parts,
                                  const crypto::KeyPair& signer, std::string_view key_info = {},
                                  crypto::Hash hash = crypto::Hash::sha256);

/// A whole message around `payload`, with its Body and a Timestamp signed.
Result<std::string> write_signed_envelope(soap::Version version, std::string_view payload,
                                          const crypto::KeyPair& signer, Time now,
                                          crypto::Hash hash = crypto::Hash::sha256);

}  // namespace pep::wss
