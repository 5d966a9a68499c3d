#include "xml/signature.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "xml/canonical.h"
#include "xml/signed_info.h"

namespace pep::xml {
namespace {

using crypto::Certificate;

Result<void> check_hash_strength(crypto::Hash hash, std::string_view uri, bool legacy) {
  if (hash != crypto::Hash::sha1) return {};
  return check_legacy_allowed(fmt::format("SHA-1 ({})", uri), legacy);
}

std::string fingerprints_of(std::span<const Certificate> certificates) {
  std::vector<std::string> all;
  for (const Certificate& certificate : certificates) all.push_back(certificate.fingerprint());
  return all.empty() ? "none" : join(all, " or ");
}

/// The certificates in the message serve only to tell a changed key from a changed message.
Failure explain_mismatch(const Trust& trust, Element key_info) {
  const std::vector<std::string> received = certificates_in(key_info);
  const bool names_known_key = std::ranges::any_of(trust.certificates, [&](const auto& known) {
    return std::ranges::find(received, known.der()) != received.end();
  });
  if (names_known_key) {
    return fail(code::bad_signature, "the signature value does not match SignedInfo");
  }
  if (received.empty()) {
    return fail(code::bad_signature,
                "the message was altered, or signed with another key, which it does not name; "
                "expected the certificate with SHA-256 fingerprint {}",
                fingerprints_of(trust.certificates));
  }
  return fail(code::untrusted_key,
              "expected the certificate with SHA-256 fingerprint {}, received {}",
              fingerprints_of(trust.certificates), crypto::fingerprint_of(received.front()));
}

Result<Certificate> find_signer(const crypto::SignatureMethod& method, std::string_view message,
                                std::string_view value, const Trust& trust, Element key_info) {
  PEP_CHECK(check_hash_strength(method.hash, uri_of(method), trust.legacy));
  for (const Certificate& certificate : trust.certificates) {
    if (!certificate.public_key().verifies(method, message, value)) continue;
    PEP_CHECK(check_key_strength(certificate.public_key(), trust.legacy));
    return certificate;
  }
  return explain_mismatch(trust, key_info);
}

Result<void> check_digest(const Reference& reference, Element covered, std::string_view bytes) {
  if (crypto::digest(reference.hash, bytes) == reference.digest) return {};
  return fail(code::bad_signature, "{} was altered after it was signed: its digest differs",
              covered.local_name());
}

// SAML core 5.4.2.
Result<void> check_one_reference(const SignatureParts& parts) {
  if (parts.references.size() == 1) return {};
  return fail(code::malformed_message, "the signature has {} references instead of one",
              parts.references.size());
}

Result<Selection> select_parent(const Reference& reference, Element element,
                                std::string_view id_attribute) {
  if (!reference.id) return fail(code::malformed_message, "the Reference has no URI");
  if (reference.id->empty() && !element.parent()) return Selection::document;
  const std::string_view id = element.trimmed_attribute(id_attribute);
  if (!id.empty() && reference.id == id) return Selection::element;
  return fail(code::bad_signature, "the signature in {} \"{}\" is for something else: \"{}{}\"",
              element.local_name(), id, reference.id->empty() ? "" : "#", *reference.id);
}

}  // namespace

/// A signature whose value holds, so that its references are the signer's.
class SignatureVerifier {
 public:
  static Result<SignatureVerifier> open(const SignatureParts& parts, const Trust& trust) {
    PEP_ASSIGN(const std::string bytes, canonicalize(parts.signed_info, parts.canonicalization));
    PEP_ASSIGN(auto signer, find_signer(parts.method, bytes, parts.value, trust, parts.key_info));
    for (const Reference& reference : parts.references) {
      PEP_CHECK(check_hash_strength(reference.hash, uri_of(reference.hash), trust.legacy));
    }
    return SignatureVerifier(std::move(signer));
  }

  Result<SignedElement> verify(const Reference& reference, Element target,
                               Selection selection) const {
    PEP_ASSIGN(const std::string bytes, apply_transforms(target, selection, reference.transforms));
    PEP_CHECK(check_digest(reference, target, bytes));
    return SignedElement(target, signer_);
  }

  Result<SignedElement> verify(const Reference& reference, Element target,
                               const ForeignTransform* foreign) const {
    const Element first = reference.transforms.first_child();
    if (foreign == nullptr || first.attribute("Algorithm") != foreign->algorithm ||
        first.next_sibling()) {
      return verify(reference, target, Selection::element);
    }
    PEP_ASSIGN(const ForeignTransform::Output output, foreign->apply(first, target));
    PEP_CHECK(check_digest(reference, output.covered, output.bytes));
    return SignedElement(output.covered, signer_);
  }

  Result<SignedElement> verify_whole(const Reference& reference, Element root,
                                     std::string_view bytes) const {
    if (!reference.transforms && check_digest(reference, root, bytes)) {
      return SignedElement(root, signer_);
    }
    return verify(reference, root, Selection::document);
  }

 private:
  explicit SignatureVerifier(Certificate signer) : signer_(std::move(signer)) {}

  Certificate signer_;
};

Result<SignedElement> verify_enveloped(Element element, const Trust& trust,
                                       std::string_view id_attribute) {
  PEP_ASSIGN(const Element signature, element.optional_child(kSignature));
  if (!signature) return fail(code::unsigned_message, "{} has no signature", element.local_name());
  PEP_ASSIGN(const SignatureParts parts, read_signature(signature));
  PEP_CHECK(check_one_reference(parts));
  const Reference& reference = parts.references.front();
  PEP_ASSIGN(const Selection selection, select_parent(reference, element, id_attribute));
  PEP_ASSIGN(const auto verifier, SignatureVerifier::open(parts, trust));
  return verifier.verify(reference, element, selection);
}

Result<Reference> verify_enveloped_value(Element element, const Trust& trust) {
  PEP_ASSIGN(const Element signature, element.one_child(kSignature));
  PEP_ASSIGN(SignatureParts parts, read_signature(signature));
  PEP_CHECK(check_one_reference(parts));
  PEP_CHECK(select_parent(parts.references.front(), element, "ID"));
  PEP_CHECK(SignatureVerifier::open(parts, trust));
  return std::move(parts.references.front());
}

Result<std::vector<SignedElement>> verify_detached(Element signature, const IdIndex& ids,
                                                   const Trust& trust,
                                                   const ForeignTransform* foreign) {
  PEP_ASSIGN(const SignatureParts parts, read_signature(signature));
  PEP_ASSIGN(const auto verifier, SignatureVerifier::open(parts, trust));
  std::vector<SignedElement> covered;
  for (const Reference& reference : parts.references) {
    const std::string_view id = reference.id.value_or("");
    const Element target = ids.find(id);
    if (!target) {
      return fail(code::bad_signature, "the signed part \"#{}\" is missing", id);
    }
    PEP_ASSIGN(SignedElement part, verifier.verify(reference, target, foreign));
    covered.push_back(std::move(part));
  }
  return covered;
}

Result<SignedElement> verify_external(Element signature, Element root, std::string_view bytes,
                                      const Trust& trust) {
  PEP_ASSIGN(const SignatureParts parts, read_signature(signature));
  PEP_CHECK(check_one_reference(parts));
  const Reference& reference = parts.references.front();
  if (!reference.id.value_or("").empty() || root.parent()) {
    return fail(code::bad_signature, "the signature is not for the whole document");
  }
  PEP_ASSIGN(const auto verifier, SignatureVerifier::open(parts, trust));
  return verifier.verify_whole(reference, root, bytes);
}

Result<void> verify_bytes(std::string_view algorithm, std::string_view message,
                          std::string_view signature, const Trust& trust) {
  PEP_ASSIGN(const auto method, signature_method_named(algorithm));
  PEP_CHECK(find_signer(method, message, signature, trust, Element()));
  return {};
}

std::vector<std::string> certificates_in(Element key_info) {
  std::vector<std::string> ders;
  for (const Element data : key_info.children({kDsigNs, "X509Data"})) {
    for (const Element certificate : data.children({kDsigNs, "X509Certificate"})) {
      std::optional<std::string> der = base64_decode(certificate.text());
      if (der && !der->empty()) ders.push_back(std::move(*der));
    }
  }
  return ders;
}

}  // namespace pep::xml
