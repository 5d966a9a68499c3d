#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/time.h"

namespace pep::store::redis {

/// A host and a port, or the path of a socket and port 0.
struct Node {
  std::string host;
  int port = 0;

  std::string text() const;
  bool operator==(const Node&) const = default;
};

struct Credentials {
  std::string user;
  std::string password;
};

struct Options {
  /// The server, or the Sentinels if there is a `master_name`.
  std::vector<Node> nodes;
  std::string master_name;
  int database = 0;
  Credentials credentials;
  /// Without it, a Sentinel that wants a password gets `credentials`.
  std::string sentinel_password;

  std::string prefix = "saml-pep:";
  Duration timeout{1000};
  /// How long a worker's copy of a record counts without word from Redis.
  Duration trust{1000};
  size_t copies_size = size_t{128} << 20;
};

/// Errors never quote the URL, since it may hold a password.
///
///   redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE]
///   redis+sentinel://[[USER]:PASSWORD@]HOST[:PORT],.../MASTER[/DATABASE]
///   redis+unix://[[USER]:PASSWORD@]/PATH
Result<Options> parse_location(std::string_view url);

/// Whether text can stand in a key's name without being a pattern to SCAN.
bool is_plain_name(std::string_view text);

}  // namespace pep::store::redis
