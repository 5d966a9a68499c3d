#pragma once

// The structure of a ds:Signature, checked before anything is computed from it.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "crypto/key.h"
#include "xml/element.h"

namespace pep::xml {

struct Reference {
  /// The fragment of the URI: empty for URI="", and absent without a URI.
  std::optional<std::string_view> id;
  Element transforms;
  crypto::Hash hash;
  std::string digest;
};

struct SignatureParts {
  Element signed_info;
  Element canonicalization;
  crypto::SignatureMethod method;
  std::vector<Reference> references;
  std::string value;
  Element key_info;
};

Result<SignatureParts> read_signature(Element signature);

struct Trust;

/// All of verify_enveloped() but the digest, which the caller must compare with the one returned.
Result<Reference> verify_enveloped_value(Element element, const Trust& trust);

}  // namespace pep::xml
