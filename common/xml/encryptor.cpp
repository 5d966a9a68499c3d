#include "xml/encryptor.h"

#include "base/encoding.h"
#include "crypto/random.h"
#include "xml/algorithms.h"
#include "xml/writer.h"

namespace pep::xml {
namespace {

void write_encryption_method(Writer& writer, std::string_view algorithm) {
  writer.open("xenc:EncryptionMethod").attribute("Algorithm", algorithm).close();
}

void write_cipher_data(Writer& writer, std::string_view bytes) {
  writer.open("xenc:CipherData").element("xenc:CipherValue", base64_encode(bytes)).close();
}

}  // namespace

Result<std::string> encrypt(std::string_view xml, const crypto::Certificate& recipient,
                            const EncryptionOptions& options) {
  const std::string key = crypto::random_bytes(crypto::key_size(options.cipher));
  PEP_ASSIGN(const std::string wrapped,
             crypto::wrap_key(recipient.public_key(), {.padding = options.padding}, key));
  const bool is_oaep = options.padding == crypto::KeyTransport::Padding::oaep;
  const bool is_element = options.type == EncryptionOptions::Type::element;

  Writer writer;
  writer.open("xenc:EncryptedData").declare("xenc", kEncNs);
  writer.attribute("Type", fmt::format("{}{}", kEncNs, is_element ? "Element" : "Content"));
  write_encryption_method(writer, uri_of(options.cipher));
  // The recipient's certificate is left out: it would not fit into an HTTP header with the rest.
  writer.open("ds:KeyInfo").declare("ds", kDsigNs).open("xenc:EncryptedKey");
  write_encryption_method(writer, is_oaep ? kRsaOaepMgf1p : kRsaPkcs1);
  write_cipher_data(writer, wrapped);
  writer.close().close();
  write_cipher_data(writer, crypto::encrypt(options.cipher, key, xml));
  return writer.finish();
}

}  // namespace pep::xml
