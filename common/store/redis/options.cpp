#include "store/redis/options.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"

namespace pep::store::redis {
namespace {

constexpr int kRedisPort = 6379;
constexpr int kSentinelPort = 26379;

Failure bad_location(std::string_view how) { return fail(code::bad_configuration, "{}", how); }

// As redis-cli does, a single word counts as the password.
Result<Credentials> parse_credentials(std::string_view text) {
  const std::string_view name = contains(text, ":") ? take_until(text, ':') : "";
  const std::optional<std::string> user = percent_decode(name);
  const std::optional<std::string> password = percent_decode(text);
  if (!user || !password) return bad_location("write a % in the user or password as %25");
  return Credentials{*user, *password};
}

Result<Node> parse_node(std::string_view text, int default_port) {
  const bool is_bracketed = text.starts_with('[');
  const size_t end = std::min(text.find(is_bracketed ? ']' : ':'), text.size());
  const std::string_view host = is_bracketed ? text.substr(1, end - 1) : text.substr(0, end);
  if (host.empty() || !is_plain_name(host) || (is_bracketed && end == text.size())) {
    return bad_location("the host must be a name, an IPv4 address, or an IPv6 address in [ ]");
  }
  text.remove_prefix(is_bracketed ? end + 1 : end);
  if (text.empty()) return Node{std::string(host), default_port};
  const int64_t port = text.starts_with(':') ? parse_integer(text.substr(1)).value_or(0) : 0;
  if (port < 1 || port > 65535) return bad_location("the port must be from 1 to 65535");
  return Node{std::string(host), static_cast<int>(port)};
}

Result<void> parse_network_part(std::string_view rest, bool has_sentinels, Options& options) {
  for (const std::string_view text : split(take_until(rest, '/'), ',')) {
    PEP_ASSIGN(Node node, parse_node(text, has_sentinels ? kSentinelPort : kRedisPort));
    options.nodes.push_back(std::move(node));
  }
  if (options.nodes.empty()) return bad_location("the host is missing; write redis://HOST:PORT");
  if (has_sentinels) options.master_name = take_until(rest, '/');
  if (has_sentinels ? options.master_name.empty() : options.nodes.size() > 1) {
    return bad_location("for Sentinel write redis+sentinel://HOST:PORT,HOST:PORT/MASTER");
  }
  const int64_t database = rest.empty() ? 0 : parse_integer(rest).value_or(-1);
  if (database < 0 || database > 65535) {
    return bad_location("only the number of a database may end the URL, as in redis://HOST/2");
  }
  options.database = static_cast<int>(database);
  return {};
}

}  // namespace

std::string Node::text() const {
  if (port == 0) return host;
  return contains(host, ":") ? fmt::format("[{}]:{}", host, port)
                             : fmt::format("{}:{}", host, port);
}

bool is_plain_name(std::string_view text) {
  return std::all_of(text.begin(), text.end(), [](char c) {
    return is_alnum(c) || contains("-_.:", {&c, 1});
  });
}

Result<Options> parse_location(std::string_view url) {
  const size_t mark = url.find("://");
  const std::string scheme = mark == std::string_view::npos ? "" : to_lower(url.substr(0, mark));
  if (scheme == "rediss") {
    return bad_location(
        "TLS to Redis is not built in; records are sealed without it, and a local tunnel such as "
        "stunnel can protect the password");
  }
  if (scheme != "redis" && scheme != "redis+sentinel" && scheme != "redis+unix") {
    return bad_location("the URL must begin with redis://, redis+sentinel:// or redis+unix://");
  }
  std::string_view rest = url.substr(mark + 3);
  Options options;
  if (const size_t at = rest.rfind('@'); at != std::string_view::npos) {
    PEP_ASSIGN(options.credentials, parse_credentials(rest.substr(0, at)));
    rest.remove_prefix(at + 1);
  }
  if (scheme != "redis+unix") {
    PEP_CHECK(parse_network_part(rest, scheme == "redis+sentinel", options));
  } else if (rest.starts_with('/')) {
    options.nodes.push_back({std::string(rest)});
  } else {
    return bad_location("write the socket's whole path, as in redis+unix:///run/redis/redis.sock");
  }
  return options;
}

}  // namespace pep::store::redis
