#include "store/redis/seal.h"

#include "base/encoding.h"
#include "base/record.h"
#include "store/redis/options.h"

namespace pep::store::redis {
namespace {

constexpr char kSealFormat = 1;
// So that the size of a record does not tell one user's name from another's.
constexpr size_t kPaddingUnit = 64;

std::string_view kind_of(std::string_view key) {
  const size_t colon = key.find(':');
  const bool has_kind = colon != std::string_view::npos && is_plain_name(key.substr(0, colon));
  return has_kind ? key.substr(0, colon + 1) : "";
}

}  // namespace

Seal::Seal(const crypto::PrivateKey& key, std::string_view prefix)
    : Seal(key.derive_secret("saml-pep shared store 1"), prefix) {}

Seal::Seal(const std::string& secret, std::string_view prefix)
    : prefix_(fmt::format("{}{}:", prefix, hex_encode(crypto::hkdf(secret, "id", 4)))),
      naming_key_(crypto::hkdf(secret, "name")),
      sealer_(crypto::hkdf(secret, "seal")) {}

std::string Seal::hidden(std::string_view key) const {
  const crypto::Sha256 mac = crypto::hmac_sha256(naming_key_, key);
  return base64url_encode(crypto::bytes_of(mac).substr(0, 24));
}

std::string Seal::record_name(std::string_view key) const { return name_prefix(key) + hidden(key); }

// No kind has a "+", so a group never takes a record's name.
std::string Seal::group_name(std::string_view key) const {
  return fmt::format("{}+{}{}", prefix_, kind_of(key), hidden(std::string("+").append(key)));
}

std::string Seal::name_prefix(std::string_view key_prefix) const {
  return std::string(prefix_).append(kind_of(key_prefix));
}

std::string Seal::seal(std::string_view name, std::string_view key, std::string_view value,
                       Time expires) const {
  const std::string padding(kPaddingUnit - 1 - value.size() % kPaddingUnit, '\0');
  RecordWriter plain(kSealFormat);
  plain.text(key).time(std::max(expires, Time())).text(value).text(padding);
  return kSealFormat + sealer_.seal(plain.finish(), name);
}

std::optional<Seal::Opened> Seal::open(std::string_view name, std::string_view sealed) const {
  if (!sealed.starts_with(kSealFormat)) return std::nullopt;
  const std::optional<std::string> plain = sealer_.open(sealed.substr(1), name);
  if (!plain) return std::nullopt;
  Result<RecordReader> reader = RecordReader::open(*plain, "sealed", kSealFormat);
  if (!reader) return std::nullopt;
  Opened opened{std::string(reader->text())};
  opened.record.expires = reader->time();
  opened.record.value = reader->text();
  reader->text();
  if (!reader->finish()) return std::nullopt;
  return opened;
}

}  // namespace pep::store::redis
