#pragma once

#include "gate/federation/document_source.h"
#include "gate/federation/query_source.h"

namespace pep::gate::federation {

/// The providers of one site. Of sources that describe the same entity, the first in the
/// configuration counts, and an MDQ service is asked only for what no document has.
///
/// With an MDQ service find() and find_by_hash() may wait: see make_known().
struct SiteState final : saml::Providers {
  std::vector<std::shared_ptr<DocumentSource>> documents;
  std::vector<std::shared_ptr<QuerySource>> services;
  /// For each choice of PepUser, whether it is a scoped attribute.
  std::vector<bool> scoped_choices;

  Result<saml::ProviderPtr> find(std::string_view entity_id, Time now) const override;
  Result<saml::ProviderPtr> find_by_hash(std::string_view sha1, Time now) const override;
  Result<saml::ProviderPtr> only(Time now) const override;
  bool has_legacy() const override;

  // None of the following waits.

  /// Whether the site has, or may at any moment get, more than one provider.
  bool has_several() const;
  /// Whether a document describes it.
  bool lists(std::string_view entity_id) const;
  /// What this machine has of it, even if that has expired; null if nothing.
  saml::ProviderPtr held(std::string_view entity_id) const;
  /// Whether finding it would ask a service.
  bool needs_query(std::string_view entity_id, Time now) const;
  /// Fails with metadata_unavailable while a document has never been loaded.
  Result<void> check_complete() const;

 private:
  Result<saml::ProviderPtr> look_for(std::string_view sha1, std::string_view entity_id,
                                     Time now) const;
  Failure unknown(std::string_view sha1, std::string_view entity_id) const;
};

}  // namespace pep::gate::federation
