#pragma once

#include <string>
#include <string_view>

#include "base/log.h"
#include "saml/assertion.h"
#include "sts/codes.h"

namespace pep::sts {

inline constexpr size_t kMaxUserName = 256;
inline constexpr size_t kMaxPassword = 500;

struct Account {
  /// As the registry spells it.
  std::string name;
  saml::Attributes attributes;
};

/// Where users are kept. Calls may block, and may come from several threads at once.
class UserRegistry {
 public:
  virtual ~UserRegistry() = default;

  /// An unknown user and a wrong password cost the same work, and both are failed_authentication.
  /// An empty password never passes.
  virtual Result<Account> authenticate(std::string_view name, std::string_view password,
                                       Log& log) = 0;

  /// For a user whom a trusted client vouches for. Fails with unknown_user if there is none.
  virtual Result<Account> look_up(std::string_view name, Log& log) = 0;
};

}  // namespace pep::sts
