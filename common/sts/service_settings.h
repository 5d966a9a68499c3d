#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sts/token_client.h"
#include "sts/token_issuer.h"
#include "sts/user_registry.h"
#include "wss/token_verifier.h"

namespace pep::sts {

/// A portal or gateway that signs its requests, and whose word on the user is taken.
struct Client {
  std::string id;
  crypto::Certificate certificate;
  bool legacy = false;
  /// It may ask for users whom the registry lacks. Their tokens have no attributes.
  bool any_user = false;
  /// The only users that it may ask for; all if absent.
  std::optional<std::vector<std::string>> users;
};

/// Another token service, which checks users that we do not know.
struct Delegate {
  std::string id;
  RemoteService service;
  /// Another name that callers may use for it, as in the draft's serverName.
  std::string alias;
  /// Added to the names of its users, to keep them apart from ours.
  std::string suffix;
  /// Signed requests are verified here and signed anew, so that it need not know our clients.
  bool resign = false;
  /// It knows only the draft's operation.
  bool draft = false;
};

struct ServiceSettings {
  TokenIssuer issuer;
  std::vector<RelyingParty> relying_parties;
  std::vector<Client> clients;
  std::vector<Delegate> delegates;
  /// Without one there are no passwords, and clients may ask for any user.
  std::shared_ptr<UserRegistry> users;
  /// What Validate accepts beside the tokens on record. It names no audience.
  wss::TokenTrust validation;
};

}  // namespace pep::sts
