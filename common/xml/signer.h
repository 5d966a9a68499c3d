#pragma once

#include <span>
#include <string>
#include <string_view>

#include "base/result.h"
#include "crypto/key.h"
#include "xml/algorithms.h"
#include "xml/element.h"
#include "xml/writer.h"

namespace pep::xml {

struct SigningOptions {
  crypto::Hash hash = crypto::Hash::sha256;
  std::string_view canonicalization = kExclusiveC14n;
};

enum class Placement { first, after_first_child, last };

struct EnvelopedOptions {
  /// The root's attribute that the reference names. Empty for URI="".
  std::string_view id_attribute = "ID";
  /// SAML 2.0 wants it after the Issuer, SAML 1.1 last, metadata first.
  Placement placement = Placement::after_first_child;
  SigningOptions signing;
  /// Without it there is no KeyInfo.
  bool include_certificate = true;
};

/// The root element of `xml` with a signature inside.
Result<std::string> sign_enveloped(std::string_view xml, const crypto::KeyPair& signer,
                                   const EnvelopedOptions& options = {});

struct PartToSign {
  std::string id;
  /// What is digested: the result of canonicalize(), or of `transform`.
  std::string bytes;
  /// The markup of a ds:Transform. Empty for exclusive canonicalisation.
  std::string transform;
};

/// A ds:Signature, with exclusive canonicalisation, that holds wherever it is put. `key_info` is
/// the markup inside its KeyInfo; empty for the certificate. Markup declares all prefixes but ds.
Result<std::string> sign_detached(std::span<const PartToSign> parts, const crypto::KeyPair& signer,
                                  std::string_view key_info = {},
                                  crypto::Hash hash = crypto::Hash::sha256);

/// Writes a ds:KeyInfo that holds the certificate. The prefix ds must be declared.
void write_key_info(Writer& writer, const crypto::Certificate& certificate);

}  // namespace pep::xml
