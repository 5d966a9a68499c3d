#pragma once

#include "gate/request.h"

namespace pep::gate::token {

/// Whether the client is on this machine.
inline bool is_from_loopback(const Request& request) {
  const std::string_view address = request.client_address;
  return address.starts_with("127.") || address.starts_with("::ffff:127.") || address == "::1";
}

}  // namespace pep::gate::token
