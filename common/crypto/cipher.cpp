#include "crypto/cipher.h"

#include <array>
#include <climits>

#include "crypto/openssl.h"
#include "crypto/random.h"

namespace pep::crypto {
namespace {

constexpr size_t kTagSize = 16;

const EVP_CIPHER* algorithm_for(Cipher cipher) {
  const ErrorScope errors;
  const auto fetch = [](const char* name) { return EVP_CIPHER_fetch(nullptr, name, nullptr); };
  static const std::array all{fetch("AES-128-GCM"), fetch("AES-192-GCM"), fetch("AES-256-GCM"),
                              fetch("AES-128-CBC"), fetch("AES-192-CBC"), fetch("AES-256-CBC"),
                              fetch("DES-EDE3-CBC")};
  const EVP_CIPHER* algorithm = all.at(static_cast<size_t>(cipher));
  require(algorithm != nullptr, "find a cipher");
  return algorithm;
}

/// One encryption or decryption.
class CipherRun {
 public:
  enum Direction { decrypting = 0, encrypting = 1 };

  explicit CipherRun(Cipher cipher) : algorithm_(algorithm_for(cipher)) {}

  bool is_gcm() const { return EVP_CIPHER_get_mode(algorithm_) == EVP_CIPH_GCM_MODE; }
  size_t iv_size() const { return static_cast<size_t>(EVP_CIPHER_get_iv_length(algorithm_)); }
  size_t block_size() const { return static_cast<size_t>(EVP_CIPHER_get_block_size(algorithm_)); }

  bool start(Direction direction, std::string_view key, std::string_view iv,
             std::string_view associated) {
    int ignored = 0;
    return context_ && key.size() == static_cast<size_t>(EVP_CIPHER_get_key_length(algorithm_)) &&
           EVP_CipherInit_ex2(context_.get(), algorithm_, in_bytes(key), in_bytes(iv), direction,
                              nullptr) == 1 &&
           // XML Encryption fixes only the last byte of the padding, so OpenSSL must not check it.
           (is_gcm() || EVP_CIPHER_CTX_set_padding(context_.get(), direction) == 1) &&
           (!is_gcm() || associated.empty() ||
            EVP_CipherUpdate(context_.get(), nullptr, &ignored, in_bytes(associated),
                             static_cast<int>(associated.size())) == 1);
  }

  bool append(std::string_view input, std::string& output) {
    if (input.size() > INT_MAX / 2) return false;
    const size_t before = output.size();
    output.resize(before + input.size() + block_size());
    unsigned char* place = out_bytes(output.data() + before);
    int most = 0;
    int last = 0;
    const bool done = EVP_CipherUpdate(context_.get(), place, &most, in_bytes(input),
                                       static_cast<int>(input.size())) == 1 &&
                      EVP_CipherFinal_ex(context_.get(), place + most, &last) == 1;
    output.resize(before + static_cast<size_t>(most + last));
    return done;
  }

  bool append_tag(std::string& output) {
    output.resize(output.size() + kTagSize);
    return EVP_CIPHER_CTX_ctrl(context_.get(), EVP_CTRL_AEAD_GET_TAG, kTagSize,
                               output.data() + output.size() - kTagSize) == 1;
  }

  bool expect_tag(std::string_view tag) {
    return EVP_CIPHER_CTX_ctrl(context_.get(), EVP_CTRL_AEAD_SET_TAG, kTagSize,
                               const_cast<char*>(tag.data())) == 1;
  }

 private:
  ErrorScope errors_;
  const EVP_CIPHER* algorithm_;
  Handle<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free> context_{EVP_CIPHER_CTX_new()};
};

bool remove_padding(std::string& plain, size_t block_size) {
  const size_t padding = plain.empty() ? 0 : static_cast<unsigned char>(plain.back());
  if (padding == 0 || padding > block_size) return false;
  plain.resize(plain.size() - padding);
  return true;
}

}  // namespace

size_t key_size(Cipher cipher) {
  return static_cast<size_t>(EVP_CIPHER_get_key_length(algorithm_for(cipher)));
}

std::string encrypt(Cipher cipher, std::string_view key, std::string_view plain,
                    std::string_view associated) {
  CipherRun run(cipher);
  std::string output = random_bytes(run.iv_size());
  output.reserve(output.size() + plain.size() + run.block_size() + kTagSize);
  require(run.start(CipherRun::encrypting, key, output, associated) && run.append(plain, output) &&
              (!run.is_gcm() || run.append_tag(output)),
          "encrypt");
  return output;
}

std::optional<std::string> decrypt(Cipher cipher, std::string_view key, std::string_view encrypted,
                                   std::string_view associated) {
  CipherRun run(cipher);
  const size_t frame = run.iv_size() + (run.is_gcm() ? kTagSize : 0);
  if (encrypted.size() < frame) return std::nullopt;
  std::string plain;
  const bool done =
      run.start(CipherRun::decrypting, key, encrypted.substr(0, run.iv_size()), associated) &&
      (!run.is_gcm() || run.expect_tag(encrypted.substr(encrypted.size() - kTagSize))) &&
      run.append(encrypted.substr(run.iv_size(), encrypted.size() - frame), plain) &&
      (run.is_gcm() || remove_padding(plain, run.block_size()));
  if (!done) return std::nullopt;
  return plain;
}

}  // namespace pep::crypto
