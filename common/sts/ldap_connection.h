#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "saml/assertion.h"

struct ldap;

namespace pep::sts {

struct LdapServer {
  /// Scheme, host and port.
  std::string url;
  bool start_tls = false;
  std::string ca_file;
  Duration timeout;
};

struct LdapSearch {
  std::string base;
  int scope = 0;
  std::string filter;
  std::vector<std::string> attributes;
};

struct LdapEntry {
  std::string dn;
  /// One for each attribute of the search, in its order. Values that are not UTF-8 are left out.
  saml::Attributes attributes;
};

/// One connection, for one thread. The server's certificate is always checked, and referrals are
/// never followed. All errors are registry_unavailable.
class LdapConnection {
 public:
  static Result<LdapConnection> open(const LdapServer& server);

  /// False if the server refuses the credentials. An empty password is never sent: to LDAP it
  /// means an anonymous bind, which succeeds.
  Result<bool> bind(const std::string& dn, std::string_view password);

  /// At most two entries, which is enough to see that a name is ambiguous.
  Result<std::vector<LdapEntry>> search(const LdapSearch& search);

 private:
  struct Unbind {
    void operator()(ldap* session) const;
  };

  LdapConnection(const LdapServer& server, ldap* session) : server_(&server), session_(session) {}
  Result<void> set_options();
  Failure failure(std::string_view step, int status) const;

  const LdapServer* server_;
  std::unique_ptr<ldap, Unbind> session_;
};

/// Text as a value in a search filter (RFC 4515).
std::string escape_filter_value(std::string_view text);

}  // namespace pep::sts
