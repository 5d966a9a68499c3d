#pragma once

// X.509 path validation (RFC 5280), for keys that are trusted by their issuer and not in person.

#include <memory>
#include <span>
#include <string>

#include "crypto/key.h"

namespace pep::code {

PEP_CODE(untrusted_certificate, 403, "The certificate is not trusted here.",
         "name its owner with PepTrustSender, or its authority with PepTrustCa")
PEP_CODE(unusable_certificate, 403, "The certificate is out of date, or not fit for signing.", "")
PEP_CODE(revoked_certificate, 403, "The certificate has been revoked.", "")
PEP_CODE(revocation_unknown, 503, "The certificate cannot be checked just now.",
         "put a current revocation list from its issuer into the crl= file of PepTrustCa")

}  // namespace pep::code

namespace pep::crypto {

/// The authorities in one file, and their revocation lists. Safe to use from several threads.
class Authorities {
 public:
  struct Options {
    /// Read again whenever it has changed. Lists may also stand in the authorities' own file.
    std::string crl_path;
    /// Admits SHA-1 and 1024-bit keys in a chain.
    bool legacy = false;
  };

  /// Errors name the file.
  static Result<Authorities> load(const std::string& path, Options options);

  bool legacy() const;

  /// Gives the name of the authority in the file to which `signer` chains. Once there is any list,
  /// the signer's own issuer must have a current one. It may read a file.
  Result<std::string> vouch_for(const Certificate& signer,
                                std::span<const Certificate> intermediates, Time now) const;

 private:
  struct State;
  explicit Authorities(std::shared_ptr<State> state) : state_(std::move(state)) {}

  std::shared_ptr<State> state_;
};

/// Whether the key of `issuer` has signed `certificate`. Names and dates play no part.
bool is_signed_by(const Certificate& certificate, const Certificate& issuer);

/// SHA-256 of the public key, in hexadecimal: the same for every certificate of that key.
std::string key_fingerprint(const Certificate& certificate);

}  // namespace pep::crypto
