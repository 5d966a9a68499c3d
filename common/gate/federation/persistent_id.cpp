#include "gate/federation/persistent_id.h"

#include "base/text.h"
#include "config/compatibility.h"
#include "config/headers.h"
#include "saml/names.h"

namespace pep::gate::federation {
namespace {

std::optional<saml::NameId> persistent_name(const saml::VerifiedAssertion& assertion) {
  const std::optional<saml::NameId>& name_id = assertion.name_id();
  if (name_id && name_id->format == saml::kPersistentFormat) return name_id;
  for (const saml::Attribute& attribute : assertion.attributes()) {
    if (config::short_name(attribute.name) == "eduPersonTargetedID" && !attribute.values.empty()) {
      return saml::NameId{attribute.values.front()};
    }
  }
  return std::nullopt;
}

}  // namespace

void add_persistent_id(const Exchange& exchange, const saml::VerifiedAssertion& assertion,
                       saml::Attributes& attributes) {
  const std::string& name = exchange.site.settings.get(config::kPersistentId);
  if (name.empty()) return;
  std::erase_if(attributes, [&](const saml::Attribute& sent) {
    return config::is_same_header(config::variable_name(sent.name), config::variable_name(name));
  });
  const std::optional<saml::NameId> id = persistent_name(assertion);
  const std::string_view issuer = assertion.issuer();
  // A provider speaks only for its own users, and no other's ID may be a part of its own.
  if (!id || trim(id->value).empty() || contains(issuer, "!")) return;
  if (!id->name_qualifier.empty() && id->name_qualifier != issuer) return;
  const std::string& site = id->sp_name_qualifier.empty()
                                ? exchange.address().value()->party.entity_id
                                : id->sp_name_qualifier;
  attributes.push_back({name, {fmt::format("{}!{}!{}", issuer, site, trim(id->value))}});
}

}  // namespace pep::gate::federation
