#include "sts/ldap_connection.h"

#include <ldap.h>
#include <poll.h>

#include <cerrno>
#include <mutex>

#include "base/charset.h"
#include "base/handle.h"
#include "base/text.h"
#include "sts/codes.h"

namespace pep::sts {
namespace {

using LdapText = Handle<char, ldap_memfree>;

timeval to_timeval(Duration duration) {
  return {.tv_sec = duration.count() / 1000, .tv_usec = duration.count() % 1000 * 1000};
}

ber_slen_t read_within_limit(Sockbuf_IO_Desc* layer, void* bytes, ber_len_t size) {
  const auto* limit = static_cast<const timeval*>(layer->sbiod_pvt);
  pollfd socket{.fd = -1, .events = POLLIN};
  ber_sockbuf_ctrl(layer->sbiod_sb, LBER_SB_OPT_GET_FD, &socket.fd);
  const int ready =
      poll(&socket, 1, static_cast<int>(limit->tv_sec * 1000 + limit->tv_usec / 1000));
  if (ready == 0) errno = ETIMEDOUT;
  return ready > 0 ? LBER_SBIOD_READ_NEXT(layer, bytes, size) : -1;
}

// None of libldap's limits ends a TLS handshake under GnuTLS, and neither does SO_RCVTIMEO: it
// tries again after EAGAIN. This layer, between TLS and TCP, gives an error that it takes as final.
constexpr Sockbuf_IO kLimitedReads{
    .sbi_setup =
        [](Sockbuf_IO_Desc* layer, void* limit) {
          layer->sbiod_pvt = limit;
          return 0;
        },
    .sbi_remove =
        [](Sockbuf_IO_Desc* layer) {
          ldap_memfree(layer->sbiod_pvt);
          return 0;
        },
    .sbi_ctrl = [](Sockbuf_IO_Desc* layer, int option,
                   void* value) { return LBER_SBIOD_CTRL_NEXT(layer, option, value); },
    .sbi_read = read_within_limit,
    .sbi_write = [](Sockbuf_IO_Desc* layer, void* bytes,
                    ber_len_t size) { return LBER_SBIOD_WRITE_NEXT(layer, bytes, size); }};

int limit_socket_waits(LDAP* session, Sockbuf* buffer, LDAPURLDesc*, sockaddr*, ldap_conncb*) {
  timeval* limit = nullptr;
  ldap_get_option(session, LDAP_OPT_NETWORK_TIMEOUT, &limit);
  if (limit == nullptr) return -1;
  return ber_sockbuf_add_io(buffer, const_cast<Sockbuf_IO*>(&kLimitedReads),
                            LBER_SBIOD_LEVEL_PROVIDER + 1, limit);
}

constexpr ldap_conncb kSocketCallbacks{.lc_add = limit_socket_waits,
                                       .lc_del = [](LDAP*, Sockbuf*, ldap_conncb*) {}};

/// A session with TLS settings of its own does not inherit the authorities of ldap.conf.
std::string system_authorities() {
  char* configured = nullptr;
  ldap_get_option(nullptr, LDAP_OPT_X_TLS_CACERTFILE, &configured);
  const LdapText owned(configured);
  return configured != nullptr ? configured : "/etc/ssl/certs/ca-certificates.crt";
}

bool uses_gnutls() {
  char* package = nullptr;
  ldap_get_option(nullptr, LDAP_OPT_X_TLS_PACKAGE, &package);
  const LdapText owned(package);
  return package != nullptr && std::string_view(package) == "GnuTLS";
}

std::vector<std::string> text_values(LDAP* session, LDAPMessage* entry, const std::string& name) {
  const Handle<berval*, ldap_value_free_len> values(
      ldap_get_values_len(session, entry, name.c_str()));
  std::vector<std::string> texts;
  for (berval** value = values.get(); value != nullptr && *value != nullptr; ++value) {
    const std::string_view text((*value)->bv_val, (*value)->bv_len);
    if (is_utf8(text)) texts.emplace_back(text);
  }
  return texts;
}

}  // namespace

void LdapConnection::Unbind::operator()(LDAP* session) const {
  ldap_unbind_ext_s(session, nullptr, nullptr);
}

Result<LdapConnection> LdapConnection::open(const LdapServer& server) {
  // libldap sets up its globals on first use, and its TLS library too, without a lock.
  static std::mutex setting_up;
  std::unique_lock lock(setting_up);
  LDAP* session = nullptr;
  const int created = ldap_initialize(&session, server.url.c_str());
  LdapConnection connection(server, session);
  if (created != LDAP_SUCCESS) return connection.failure("setting up", created);
  PEP_CHECK(connection.set_options());
  lock.unlock();

  const int secured = server.start_tls ? ldap_start_tls_s(session, nullptr, nullptr) : LDAP_SUCCESS;
  if (secured != LDAP_SUCCESS) return connection.failure("StartTLS", secured);
  return connection;
}

Result<void> LdapConnection::set_options() {
  const auto set = [&](int option, const void* value) {
    return ldap_set_option(session_.get(), option, value) == LDAP_OPT_SUCCESS;
  };
  const int version = LDAP_VERSION3;
  const timeval limit = to_timeval(server_->timeout);
  if (!(set(LDAP_OPT_PROTOCOL_VERSION, &version) && set(LDAP_OPT_REFERRALS, LDAP_OPT_OFF) &&
        set(LDAP_OPT_NETWORK_TIMEOUT, &limit) && set(LDAP_OPT_TIMEOUT, &limit) &&
        set(LDAP_OPT_RESTART, LDAP_OPT_ON) && set(LDAP_OPT_CONNECT_CB, &kSocketCallbacks))) {
    return failure("setting options", LDAP_LOCAL_ERROR);
  }
  if (!server_->start_tls && !server_->url.starts_with("ldaps:")) return {};

  const std::string authorities =
      server_->ca_file.empty() ? system_authorities() : server_->ca_file;
  const int always = LDAP_OPT_X_TLS_HARD;
  const int oldest = LDAP_OPT_X_TLS_PROTOCOL_TLS1_2;
  const int as_client = 0;
  // ldap.conf(5): GnuTLS ignores the oldest protocol.
  if (uses_gnutls() && !set(LDAP_OPT_X_TLS_CIPHER_SUITE, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1")) {
    return failure("setting options", LDAP_LOCAL_ERROR);
  }
  if (!(set(LDAP_OPT_X_TLS_REQUIRE_CERT, &always) && set(LDAP_OPT_X_TLS_PROTOCOL_MIN, &oldest) &&
        set(LDAP_OPT_X_TLS_CACERTFILE, authorities.c_str()) &&
        set(LDAP_OPT_X_TLS_NEWCTX, &as_client))) {
    return failure(fmt::format("reading {} as the worker", authorities), LDAP_LOCAL_ERROR);
  }
  return {};
}

Result<bool> LdapConnection::bind(const std::string& dn, std::string_view password) {
  if (password.empty() || dn.empty()) return false;
  berval credentials{.bv_len = password.size(), .bv_val = const_cast<char*>(password.data())};
  const int status = ldap_sasl_bind_s(session_.get(), dn.c_str(), LDAP_SASL_SIMPLE, &credentials,
                                      nullptr, nullptr, nullptr);
  switch (status) {
    case LDAP_SUCCESS:
      return true;
    case LDAP_INVALID_CREDENTIALS:
    // Servers answer with these for a missing entry, or a locked account or one without a password.
    case LDAP_NO_SUCH_OBJECT:
    case LDAP_INAPPROPRIATE_AUTH:
    case LDAP_CONSTRAINT_VIOLATION:
    case LDAP_UNWILLING_TO_PERFORM:
      return false;
    default:
      return failure("binding", status);
  }
}

Result<std::vector<LdapEntry>> LdapConnection::search(const LdapSearch& search) {
  std::vector<char*> names(search.attributes.size() + 1);
  for (size_t i = 0; i < search.attributes.size(); ++i) {
    names[i] = const_cast<char*>(search.attributes[i].c_str());
  }
  LDAP* session = session_.get();
  timeval limit = to_timeval(server_->timeout);
  LDAPMessage* answer = nullptr;
  const int status =
      ldap_search_ext_s(session, search.base.c_str(), search.scope, search.filter.c_str(),
                        names.data(), 0, nullptr, nullptr, &limit, 2, &answer);
  const Handle<LDAPMessage, ldap_msgfree> owned(answer);
  const bool enough = status == LDAP_SIZELIMIT_EXCEEDED && ldap_count_entries(session, answer) > 1;
  if (status != LDAP_SUCCESS && !enough) return failure("searching " + search.base, status);

  std::vector<LdapEntry> entries;
  for (LDAPMessage* found = ldap_first_entry(session, answer); found != nullptr;
       found = ldap_next_entry(session, found)) {
    const LdapText dn(ldap_get_dn(session, found));
    LdapEntry& entry = entries.emplace_back(LdapEntry{.dn = dn ? dn.get() : ""});
    for (const std::string& name : search.attributes) {
      entry.attributes.push_back({name, text_values(session, found, name)});
    }
  }
  return entries;
}

Failure LdapConnection::failure(std::string_view step, int status) const {
  char* diagnosis = nullptr;
  if (session_) ldap_get_option(session_.get(), LDAP_OPT_DIAGNOSTIC_MESSAGE, &diagnosis);
  const LdapText owned(diagnosis);
  const bool may_be_tls = status == LDAP_CONNECT_ERROR ||
                          (status == LDAP_SERVER_DOWN && server_->url.starts_with("ldaps:"));
  return fail(code::registry_unavailable, "{}: {}: {}{}{}{}", server_->url, step,
              ldap_err2string(status), owned ? ": " : "", owned ? diagnosis : "",
              may_be_tls ? " (is its certificate for that host, and its authority in ca=?)" : "");
}

std::string escape_filter_value(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (is_alnum(c)) {
      escaped += c;
    } else {
      escaped += fmt::format("\\{:02x}", static_cast<unsigned char>(c));
    }
  }
  return escaped;
}

}  // namespace pep::sts
