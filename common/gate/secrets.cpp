#include "gate/secrets.h"

#include <algorithm>

#include "base/encoding.h"

namespace pep::gate {
namespace {

std::string tag_with(std::string_view key, std::string_view purpose, std::string_view text) {
  const crypto::Sha256 mac = crypto::hmac_sha256(key, fmt::format("{}\n{}", purpose, text));
  return base64url_encode(crypto::bytes_of(mac).substr(0, 12));
}

}  // namespace

Secrets::Secrets(std::span<const crypto::KeyPair> key_pairs, std::string_view base_url) {
  for (const crypto::KeyPair& pair : key_pairs) {
    const std::string secret = pair.key.derive_secret("saml-pep browser state 1");
    keys_.push_back({crypto::Sealer(crypto::hkdf(secret, fmt::format("seal {}", base_url))),
                     crypto::hkdf(secret, fmt::format("tag {}", base_url))});
  }
}

std::string Secrets::seal(std::string_view purpose, std::string_view plain) const {
  return base64url_encode(keys_.front().sealer.seal(plain, purpose));
}

std::optional<std::string> Secrets::open(std::string_view purpose, std::string_view sealed) const {
  const std::optional<std::string> bytes = base64url_decode(sealed);
  if (!bytes) return std::nullopt;
  for (const Keys& keys : keys_) {
    if (std::optional<std::string> plain = keys.sealer.open(*bytes, purpose)) return plain;
  }
  return std::nullopt;
}

std::string Secrets::tag(std::string_view purpose, std::string_view text) const {
  return tag_with(keys_.front().tagging, purpose, text);
}

bool Secrets::is_tag(std::string_view tag, std::string_view purpose, std::string_view text) const {
  return std::any_of(keys_.begin(), keys_.end(), [&](const Keys& keys) {
    return crypto::equal_in_constant_time(tag, tag_with(keys.tagging, purpose, text));
  });
}

}  // namespace pep::gate
