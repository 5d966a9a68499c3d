#pragma once

// What the administrator says of a site in its metadata.

#include "config/directive.h"
#include "saml/metadata_writer.h"

namespace pep::config {

struct Organization {
  std::string name;
  std::string url;
};

struct UiInfo {
  std::string name;
  std::string description;
  std::string information_url;
  std::string privacy_url;
  std::string logo_url;
  int logo_width = 80;
  int logo_height = 60;
  std::string language = "en";
};

inline const Setting<Organization> kOrganization;
inline const Setting<UiInfo> kUiInfo;
inline const Setting<std::vector<saml::Contact>> kContacts;
inline const Setting<std::vector<saml::RequestedAttribute>> kRequestedAttributes;

Result<void> set_organization(Statement& statement);
Result<void> set_ui_info(Statement& statement);
Result<void> add_contact(Statement& statement);
Result<void> add_requested_attributes(Statement& statement);

/// The SAML names for a word `subject.NAME`; any other word is an error.
Result<std::vector<std::string>> saml_names_in(std::string_view word);

}  // namespace pep::config
