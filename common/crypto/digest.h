#pragma once

#include <array>
#include <initializer_list>
#include <string>
#include <string_view>

namespace pep::crypto {

enum class Hash { sha1, sha224, sha256, sha384, sha512 };

using Sha256 = std::array<char, 32>;

inline std::string_view bytes_of(const Sha256& hash) { return {hash.data(), hash.size()}; }

/// Neither allocates nor locks. The parts are simply joined: the caller keeps them unambiguous.
Sha256 sha256(std::initializer_list<std::string_view> parts);
inline Sha256 sha256(std::string_view bytes) { return sha256({bytes}); }

std::string digest(Hash hash, std::string_view bytes);

/// For identifiers that a standard defines by SHA-1, never for integrity.
inline std::string sha1(std::string_view bytes) { return digest(Hash::sha1, bytes); }

Sha256 hmac_sha256(std::string_view key, std::string_view message);

/// HKDF-SHA-256 (RFC 5869) without a salt. Each label gives an independent key.
std::string hkdf(std::string_view secret, std::string_view label, size_t size = 32);

/// The time taken depends on the sizes only.
bool equal_in_constant_time(std::string_view a, std::string_view b);

}  // namespace pep::crypto
