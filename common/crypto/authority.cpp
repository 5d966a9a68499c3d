#include "crypto/authority.h"

#include <openssl/x509v3.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <mutex>

#include "base/encoding.h"
#include "base/file.h"
#include "crypto/openssl.h"
#include "crypto/pem.h"

namespace pep::crypto {
namespace {

using TrustStore = std::shared_ptr<X509_STORE>;
using FileStamp = std::array<int64_t, 4>;

void free_stack_only(STACK_OF(X509) * stack) { sk_X509_free(stack); }

std::optional<FileStamp> stamp_of(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  return FileStamp{static_cast<int64_t>(status.st_ino), status.st_size, status.st_ctim.tv_sec,
                   status.st_ctim.tv_nsec};
}

Result<void> add_revocation_lists(X509_STORE* store, const std::string& path) {
  PEP_ASSIGN(const std::string bytes, read_file(path, kMaxPemFileSize));
  const std::vector<std::string> ders = read_der_objects(bytes, "X509 CRL");
  if (ders.empty()) return fail(code::bad_configuration, "{} holds no revocation list", path);
  for (const std::string& der : ders) {
    const unsigned char* at = in_bytes(der);
    const Handle<X509_CRL, X509_CRL_free> list(
        d2i_X509_CRL(nullptr, &at, static_cast<long>(der.size())));
    if (!list) return fail(code::bad_configuration, "{} holds a damaged revocation list", path);
    require(X509_STORE_add_crl(store, list.get()) == 1, "keep a revocation list");
  }
  return {};
}

// An authority above the signer's issuer need not have a list here, but one that it has counts.
int excuse_missing_upper_list(int ok, X509_STORE_CTX* context) {
  const bool excused = X509_STORE_CTX_get_error(context) == X509_V_ERR_UNABLE_TO_GET_CRL &&
                       X509_STORE_CTX_get_error_depth(context) > 0;
  return excused ? 1 : ok;
}

Code code_for_path_error(int error) {
  switch (error) {
    case X509_V_ERR_CERT_REVOKED:
      return code::revoked_certificate;
    case X509_V_ERR_UNABLE_TO_GET_CRL:
    case X509_V_ERR_CRL_HAS_EXPIRED:
    case X509_V_ERR_CRL_NOT_YET_VALID:
    case X509_V_ERR_CRL_SIGNATURE_FAILURE:
      return code::revocation_unknown;
    case X509_V_ERR_CERT_HAS_EXPIRED:
    case X509_V_ERR_CERT_NOT_YET_VALID:
    case X509_V_ERR_EE_KEY_TOO_SMALL:
    case X509_V_ERR_CA_KEY_TOO_SMALL:
    case X509_V_ERR_CA_MD_TOO_WEAK:
      return code::unusable_certificate;
    default:
      return code::untrusted_certificate;
  }
}

}  // namespace

struct Authorities::State {
  std::vector<Certificate> anchors;
  /// The files that hold revocation lists.
  std::vector<std::string> list_paths;
  bool legacy = false;

  std::mutex mutex;
  std::vector<FileStamp> stamps;
  TrustStore store;

  Result<TrustStore> build() const {
    const TrustStore built(X509_STORE_new(), X509_STORE_free);
    require(built != nullptr, "make a certificate store");
    for (const Certificate& anchor : anchors) {
      require(X509_STORE_add_cert(built.get(), anchor.get()) == 1, "keep a certificate");
    }
    for (const std::string& path : list_paths) PEP_CHECK(add_revocation_lists(built.get(), path));
    X509_STORE_set_flags(built.get(), X509_V_FLAG_PARTIAL_CHAIN);
    if (!list_paths.empty()) {
      X509_STORE_set_flags(built.get(), X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL);
    }
    X509_STORE_set_verify_cb(built.get(), excuse_missing_upper_list);
    return built;
  }

  // A worker may be unable to see a file that the master read. The list's nextUpdate then bounds
  // its use. A file that has visibly changed must be readable, or a revocation could be missed.
  Result<TrustStore> current() {
    const std::lock_guard lock(mutex);
    std::vector<FileStamp> seen = stamps;
    seen.resize(list_paths.size());
    for (size_t i = 0; i < seen.size(); ++i) seen[i] = stamp_of(list_paths[i]).value_or(seen[i]);
    if (!store || seen != stamps) {
      PEP_ASSIGN(store, build());
      stamps = std::move(seen);
    }
    return store;
  }
};

Result<Authorities> Authorities::load(const std::string& path, Options options) {
  const ErrorScope errors;
  const auto state = std::make_shared<State>();
  PEP_ASSIGN(state->anchors, Certificate::load_all(path));
  PEP_ASSIGN(const std::string bytes, read_file(path, kMaxPemFileSize));
  const std::vector<std::string> lists = read_der_objects(bytes, "X509 CRL");
  // A file without PEM labels gives its one certificate for any label.
  if (!lists.empty() && lists.front() != state->anchors.front().der()) {
    state->list_paths.push_back(path);
  }
  if (!options.crl_path.empty()) state->list_paths.push_back(std::move(options.crl_path));
  state->legacy = options.legacy;
  PEP_CHECK(state->current());
  return Authorities(state);
}

bool Authorities::legacy() const { return state_->legacy; }

Result<std::string> Authorities::vouch_for(const Certificate& signer,
                                           std::span<const Certificate> intermediates,
                                           Time now) const {
  const ErrorScope errors;
  const Result<TrustStore> store = state_->current();
  if (!store) return fail(code::revocation_unknown, "{}", store.error().reason);

  const Handle<STACK_OF(X509), free_stack_only> offered(sk_X509_new_null());
  const Handle<X509_STORE_CTX, X509_STORE_CTX_free> context(X509_STORE_CTX_new());
  require(offered && context, "begin to check a certificate");
  for (const Certificate& each : intermediates) sk_X509_push(offered.get(), each.get());
  require(X509_STORE_CTX_init(context.get(), store->get(), signer.get(), offered.get()) == 1,
          "begin to check a certificate");
  X509_VERIFY_PARAM* parameters = X509_STORE_CTX_get0_param(context.get());
  X509_VERIFY_PARAM_set_time(parameters, std::chrono::system_clock::to_time_t(now));
  X509_VERIFY_PARAM_set_auth_level(parameters, state_->legacy ? 0 : 2);

  if (X509_verify_cert(context.get()) != 1) {
    const int error = X509_STORE_CTX_get_error(context.get());
    return fail(code_for_path_error(error), "\"{}\" with SHA-256 fingerprint {}: {}",
                signer.subject(), signer.fingerprint(), X509_verify_cert_error_string(error));
  }
  // A certificate without the extension has every usage.
  if ((X509_get_key_usage(signer.get()) & (KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION)) == 0) {
    return fail(code::unusable_certificate, "the key usage of \"{}\" excludes signatures",
                signer.subject());
  }
  const STACK_OF(X509)* chain = X509_STORE_CTX_get0_chain(context.get());
  for (int depth = 0; depth < sk_X509_num(chain); ++depth) {
    for (const Certificate& anchor : state_->anchors) {
      if (X509_cmp(anchor.get(), sk_X509_value(chain, depth)) == 0) return anchor.subject();
    }
  }
  return fail(code::untrusted_certificate, "\"{}\" chains to no authority", signer.subject());
}

bool is_signed_by(const Certificate& certificate, const Certificate& issuer) {
  const ErrorScope errors;
  return X509_verify(certificate.get(), issuer.public_key().get()) == 1;
}

std::string key_fingerprint(const Certificate& certificate) {
  const ErrorScope errors;
  // Encoded anew, so that another spelling of the same key in a certificate changes nothing.
  const Handle<EVP_PKEY, EVP_PKEY_free> key(EVP_PKEY_dup(certificate.public_key().get()));
  require(key != nullptr, "copy a public key");
  if (certificate.public_key().type() == KeyType::ec) {
    EVP_PKEY_set_utf8_string_param(key.get(), "point-format", "uncompressed");
    EVP_PKEY_set_utf8_string_param(key.get(), "encoding", "named_curve");
  }
  const BioHandle bio = writing_bio();
  require(i2d_PUBKEY_bio(bio.get(), key.get()) == 1, "write a public key");
  return hex_encode(bytes_of(sha256(content_of(bio))));
}

}  // namespace pep::crypto
