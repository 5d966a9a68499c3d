#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "base/time.h"
#include "sts/user_registry.h"

namespace pep::sts {

struct LdapOptions {
  /// As in RFC 4516: ldaps://host/base?attributes?scope?filter. The first attribute holds the login
  /// name and is uid by default; the others go into tokens. The scope is sub by default.
  std::string url;
  /// Replaces the system's authorities. Workers read it.
  std::string ca_file;
  /// Who searches. Anonymous if empty.
  std::string bind_dn;
  std::string bind_password;
  /// For each step of the exchange.
  Duration timeout = std::chrono::seconds(5);
};

bool is_ldap_url(std::string_view text);

/// Finds the user's entry, then binds as it. ldap:// is upgraded with StartTLS, except to a
/// loopback address without a `ca_file`. Nothing is connected before the first user comes.
Result<std::unique_ptr<UserRegistry>> open_ldap_registry(LdapOptions options);

}  // namespace pep::sts
