#pragma once

// Verifies XML signatures. Only the caller's certificates count: a key in the message is never
// used, nothing is fetched, and no reference is followed before the signature value holds.

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "crypto/key.h"
#include "xml/algorithms.h"
#include "xml/element.h"
#include "xml/id_index.h"

namespace pep::xml {

inline constexpr Name kSignature{kDsigNs, "Signature"};
inline constexpr size_t kMaxReferences = 32;

/// Whose signature is expected. A certificate stands for its key: its dates do not matter.
struct Trust {
  std::span<const crypto::Certificate> certificates;
  /// Admits SHA-1, and RSA keys from 1024 bits.
  bool legacy = false;
};

/// An element that a trusted key has signed. Valid while its Document lives.
class SignedElement {
 public:
  /// All of it is covered but comments and an enveloped ds:Signature.
  Element element() const { return element_; }
  const crypto::Certificate& signer() const { return signer_; }

 private:
  friend class SignatureVerifier;
  SignedElement(Element element, crypto::Certificate signer)
      : element_(element), signer_(std::move(signer)) {}

  Element element_;
  crypto::Certificate signer_;
};

/// Verifies the one ds:Signature child of `element`; without one, fails with unsigned_message. Its
/// one reference names the element by `id_attribute`, or by URI="" if that is the document's root.
/// The caller refuses duplicate IDs, once for the whole message, with IdIndex::of().
Result<SignedElement> verify_enveloped(Element element, const Trust& trust,
                                       std::string_view id_attribute = "ID");

/// A transform that another standard defines, such as the STR-Transform of WS-Security. It must be
/// the only transform of its reference.
struct ForeignTransform {
  struct Output {
    Element covered;
    std::string bytes;
  };

  std::string_view algorithm;
  std::function<Result<Output>(Element transform, Element target)> apply;
};

/// Verifies a signature whose references name other elements by ID. Returns them in its order.
Result<std::vector<SignedElement>> verify_detached(Element signature, const IdIndex& ids,
                                                   const Trust& trust,
                                                   const ForeignTransform* foreign = nullptr);

/// Verifies a signature that travels apart from the whole document that it covers, and so has one
/// reference with an empty URI or none. `bytes` are what `root` was parsed from: without transforms
/// the digest may be of those, or of their inclusive canonical form.
Result<SignedElement> verify_external(Element signature, Element root, std::string_view bytes,
                                      const Trust& trust);

/// Verifies a signature over plain bytes under the same rules for algorithms and keys.
Result<void> verify_bytes(std::string_view algorithm, std::string_view message,
                          std::string_view signature, const Trust& trust);

/// The DER of the certificates in a ds:KeyInfo. Nothing vouches for them.
std::vector<std::string> certificates_in(Element key_info);

}  // namespace pep::xml
