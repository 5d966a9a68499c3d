#pragma once

// What the pipeline calls about identity providers: loading them, choosing one, naming its users.

#include <deque>

#include "gate/exchange.h"
#include "saml/metadata_writer.h"
#include "saml/providers.h"

namespace pep::gate::federation {

/// Sets Site::providers.
Result<void> prepare(Gate& gate, std::deque<Site>& sites);

/// Adds what the administrator says of the site to our metadata.
void describe(const Site& site, const Address& address, saml::SiteDescription& description);

/// Call it before Site::providers is asked for `entity_id`, which it may have to fetch.
Result<void> make_known(Exchange& exchange, std::string_view entity_id);

/// If the refusal of a provider's message could be due to stale metadata, has that refreshed in
/// the background.
void note_refusal(const Exchange& exchange, const Error& error);

/// Whether a session from that provider still counts. It waits only for a provider that this
/// machine has yet to fetch.
Result<bool> still_trusts(Exchange& exchange, std::string_view entity_id);

/// The provider for a new login: `wanted` if that is not empty. Where the visitor has to choose,
/// this answers with a page that leads to /saml/login with `idp` added to `login_query`.
Result<saml::ProviderPtr> choose_provider(Exchange& exchange, const Address& address,
                                          std::string_view wanted, std::string_view login_query);

/// Headers for the answer that ends a successful login.
std::vector<Field> remember_choice(const Exchange& exchange, const Address& address,
                                   std::string_view entity_id);

/// The login name for the identity in `pass`.
Result<std::string> user_of(const Site& site, const Pass& pass);

/// The state of one PepIdpMetadata.
struct SourceStatus {
  /// The path, or the URL without its query.
  std::string name;
  /// Logins can use it now.
  bool usable = false;
  /// The last refresh worked.
  bool fresh = false;
  size_t providers = 0;
  std::optional<Time> valid_until;
  std::optional<Time> refreshed;
  /// The last of the certificates in `cert=`, or else of those of a lone provider.
  std::optional<Time> certificate_expires;
};

/// It never waits.
std::vector<SourceStatus> status(const Site& site, Time now);

}  // namespace pep::gate::federation
