#include <algorithm>

#include "base/file.h"
#include "base/text.h"
#include "config/directive.h"
#include "config/site.h"
#include "crypto/key_file.h"

namespace pep::config {
namespace {

// Such a path is the same encoded and decoded, and is safe in a cookie's attributes.
bool is_plain_path(std::string_view path) {
  const auto plain = [](char c) { return is_alnum(c) || contains("/-._~", {&c, 1}); };
  return std::all_of(path.begin(), path.end(), plain) && !contains(path, "//") &&
         !contains(path, "/.");
}

Result<void> set_state_dir(Statement& statement) {
  std::string path = statement.take_path();
  while (path.size() > 1 && path.ends_with('/')) path.pop_back();
  statement.block().edit(kStateDir) = std::move(path);
  return {};
}

Result<Url> parse_base_url(const std::string& word) {
  PEP_ASSIGN(Url url, parse_url(word));
  if (url.path.ends_with('/')) url.path.pop_back();
  if (!url.query.empty() || !url.fragment.empty() || !is_plain_path(url.path)) {
    return fail(code::bad_configuration, "\"{}\" must be a host and at most a plain path", word);
  }
  if (!url.is_https() && !url.is_loopback()) {
    return fail(code::bad_configuration,
                "plain http would expose every session and is for loopback only; write https://{}, "
                "also if TLS ends at a load balancer",
                url.host);
  }
  return url;
}

Result<void> add_base_urls(Statement& statement) {
  std::vector<Url>& urls = statement.block().edit(kBaseUrls);
  for (const std::string& word : statement.take_all()) {
    PEP_ASSIGN(Url url, parse_base_url(word));
    for (const Url& earlier : urls) {
      if (earlier.authority() == url.authority()) {
        return fail(code::bad_configuration, "the host {} is given twice", url.authority());
      }
    }
    urls.push_back(std::move(url));
  }
  return {};
}

Result<void> set_entity_id(Statement& statement) {
  constexpr size_t kMaxEntityId = 1024;
  const std::string id = statement.take();
  if (id.size() > kMaxEntityId || has_control(id) || trim(id) != id) {
    return fail(code::bad_configuration,
                "an entity ID has at most {} characters, and no white space around it",
                kMaxEntityId);
  }
  statement.block().edit(kEntityId) = id;
  return {};
}

Result<void> add_key_pair(Statement& statement) {
  crypto::KeyFiles files;
  if (const std::optional<std::string> path = statement.take_option("passphrase-file")) {
    files.passphrase = statement.absolute(*path);
  }
  files.key = statement.take_path();
  if (statement.has_more()) files.certificate = statement.take_path();
  PEP_ASSIGN(crypto::KeyPair pair, crypto::load_key_pair(files));
  if (pair.key.type() == crypto::KeyType::rsa && pair.key.bits() < 2048) {
    return fail(code::bad_configuration, "{} has {} bits; make a key with at least 2048", files.key,
                pair.key.bits());
  }
  statement.block().edit(kKeyPairs).push_back(std::move(pair));
  return {};
}

Result<void> set_endpoint_prefix(Statement& statement) {
  std::string prefix = statement.take();
  if (prefix.ends_with('/')) prefix.pop_back();
  if (!prefix.starts_with('/') || !is_plain_path(prefix)) {
    return fail(code::bad_configuration, "the prefix must be a plain path such as /saml");
  }
  statement.block().edit(kEndpointPrefix) = std::move(prefix);
  return {};
}

Result<void> set_clock_skew(Statement& statement) {
  PEP_ASSIGN(const Duration skew, statement.take_duration(/*allow_zero=*/true));
  if (skew > std::chrono::hours(1)) {
    return fail(code::bad_configuration, "the limit is one hour; set the clocks by NTP instead");
  }
  statement.block().edit(kClockSkew) = skew;
  return {};
}

Result<void> set_error_template(Statement& statement) {
  constexpr size_t kMaxTemplate = size_t{1} << 20;
  const std::string path = statement.take_path();
  PEP_ASSIGN(std::string text, read_text_file(path, kMaxTemplate));
  if (trim(text).empty()) return fail(code::bad_configuration, "{} is empty", path);
  statement.block().edit(kErrorTemplate) = std::move(text);
  return {};
}

constexpr Directive kSiteDirectives[] = {
    {"PepStateDir", "DIR", Scope::global, 1, Use::once, set_state_dir},
    {"PepBaseUrl", "URL...", Scope::site, 1, Use::repeatable, add_base_urls},
    {"PepEntityId", "ID", Scope::site, 1, Use::once, set_entity_id},
    {"PepKeyPair", "KEY [CERT] [passphrase-file=FILE]", Scope::site, 1, Use::repeatable,
     add_key_pair},
    {"PepEndpointPrefix", "PATH", Scope::site, 1, Use::once, set_endpoint_prefix},
    {"PepClockSkew", "TIME", Scope::site, 1, Use::once, set_clock_skew},
    {"PepErrorTemplate", "FILE", Scope::site, 1, Use::once, set_error_template},
};

}  // namespace

std::span<const Directive> site_directives() { return kSiteDirectives; }

}  // namespace pep::config
