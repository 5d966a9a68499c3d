#pragma once

#include <string>

#include "crypto/key.h"

namespace pep::wss {

/// Who has signed a message.
struct Sender {
  /// Section 3.7.2 of the Liberty Basic SOAP Binding.
  enum class Trust { known, holder_of_key, authority };

  Trust trust;
  crypto::Certificate certificate;
  /// An ID from the configuration or from an assertion, the subject that an authority certifies,
  /// or else "key:" and the fingerprint of the key. Never the sender's own word.
  std::string name;
  bool name_is_id = false;
  /// The name of the authority that certifies the key, if one does.
  std::string authority;
  bool legacy = false;
};

}  // namespace pep::wss
