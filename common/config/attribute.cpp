#include "config/attribute.h"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "base/text.h"

namespace pep::config {
namespace {

struct Alias {
  std::string_view short_name;
  std::string_view saml_name;
};

#define PEP_CLAIM "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/"
#define PEP_WINDOWS_CLAIM "http://schemas.microsoft.com/ws/2008/06/identity/claims/"
#define PEP_ENTRA_CLAIM "http://schemas.microsoft.com/identity/claims/"
#define PEP_DIRECTORY(name, oid) \
  {name, "urn:oid:" oid}, { name, "urn:mace:dir:attribute-def:" name }

constexpr Alias kAliases[] = {
    PEP_DIRECTORY("uid", "0.9.2342.19200300.100.1.1"),
    PEP_DIRECTORY("mail", "0.9.2342.19200300.100.1.3"),
    PEP_DIRECTORY("mobile", "0.9.2342.19200300.100.1.41"),
    PEP_DIRECTORY("cn", "2.5.4.3"),
    PEP_DIRECTORY("sn", "2.5.4.4"),
    PEP_DIRECTORY("c", "2.5.4.6"),
    PEP_DIRECTORY("l", "2.5.4.7"),
    PEP_DIRECTORY("o", "2.5.4.10"),
    PEP_DIRECTORY("ou", "2.5.4.11"),
    PEP_DIRECTORY("title", "2.5.4.12"),
    PEP_DIRECTORY("telephoneNumber", "2.5.4.20"),
    PEP_DIRECTORY("givenName", "2.5.4.42"),
    PEP_DIRECTORY("memberOf", "1.2.840.113556.1.2.102"),
    PEP_DIRECTORY("departmentNumber", "2.16.840.1.113730.3.1.2"),
    PEP_DIRECTORY("employeeNumber", "2.16.840.1.113730.3.1.3"),
    PEP_DIRECTORY("employeeType", "2.16.840.1.113730.3.1.4"),
    PEP_DIRECTORY("preferredLanguage", "2.16.840.1.113730.3.1.39"),
    PEP_DIRECTORY("displayName", "2.16.840.1.113730.3.1.241"),
    PEP_DIRECTORY("eduPersonAffiliation", "1.3.6.1.4.1.5923.1.1.1.1"),
    PEP_DIRECTORY("eduPersonPrimaryAffiliation", "1.3.6.1.4.1.5923.1.1.1.5"),
    PEP_DIRECTORY("eduPersonPrincipalName", "1.3.6.1.4.1.5923.1.1.1.6"),
    PEP_DIRECTORY("eduPersonEntitlement", "1.3.6.1.4.1.5923.1.1.1.7"),
    PEP_DIRECTORY("eduPersonScopedAffiliation", "1.3.6.1.4.1.5923.1.1.1.9"),
    PEP_DIRECTORY("eduPersonTargetedID", "1.3.6.1.4.1.5923.1.1.1.10"),
    PEP_DIRECTORY("eduPersonAssurance", "1.3.6.1.4.1.5923.1.1.1.11"),
    PEP_DIRECTORY("eduPersonUniqueId", "1.3.6.1.4.1.5923.1.1.1.13"),
    PEP_DIRECTORY("eduPersonOrcid", "1.3.6.1.4.1.5923.1.1.1.16"),
    PEP_DIRECTORY("isMemberOf", "1.3.6.1.4.1.5923.1.5.1.1"),
    {"schacHomeOrganization", "urn:oid:1.3.6.1.4.1.25178.1.2.9"},
    {"subjectId", "urn:oasis:names:tc:SAML:attribute:subject-id"},
    {"pairwiseId", "urn:oasis:names:tc:SAML:attribute:pairwise-id"},
    {"mail", PEP_CLAIM "emailaddress"},
    {"givenName", PEP_CLAIM "givenname"},
    {"sn", PEP_CLAIM "surname"},
    {"name", PEP_CLAIM "name"},
    {"upn", PEP_CLAIM "upn"},
    {"cn", "http://schemas.xmlsoap.org/claims/CommonName"},
    {"groups", "http://schemas.xmlsoap.org/claims/Group"},
    {"groups", PEP_WINDOWS_CLAIM "groups"},
    {"role", PEP_WINDOWS_CLAIM "role"},
    {"windowsAccountName", PEP_WINDOWS_CLAIM "windowsaccountname"},
    {"displayName", PEP_ENTRA_CLAIM "displayname"},
    {"objectId", PEP_ENTRA_CLAIM "objectidentifier"},
    {"tenantId", PEP_ENTRA_CLAIM "tenantid"},
};

#undef PEP_CLAIM
#undef PEP_WINDOWS_CLAIM
#undef PEP_ENTRA_CLAIM
#undef PEP_DIRECTORY

constexpr std::pair<std::string_view, Attribute::Kind> kFixedWords[] = {
    {"user", Attribute::Kind::user},
    {"login.issuer", Attribute::Kind::issuer},
    {"login.name_id", Attribute::Kind::name_id},
    {"login.name_id_format", Attribute::Kind::name_id_format},
    {"login.context", Attribute::Kind::context},
    {"action", Attribute::Kind::request},
};

}  // namespace

Result<Attribute> parse_attribute(std::string_view text) {
  Attribute attribute{.text = std::string(text)};
  for (const auto& [word, kind] : kFixedWords) {
    attribute.kind = kind;
    if (text == word) return attribute;
  }
  std::string_view name = text;
  const std::string_view group = take_until(name, '.');
  if (group == "subject" && !name.empty()) {
    attribute.kind = Attribute::Kind::subject;
    attribute.names = saml_names(name);
    return attribute;
  }
  if ((group == "resource" || group == "param" || group == "env") && !name.empty()) {
    attribute.kind = Attribute::Kind::request;
    return attribute;
  }
  if (group == "login") {
    return fail(code::bad_configuration,
                "\"{}\" is none of login.issuer, login.name_id, login.name_id_format and "
                "login.context",
                text);
  }
  return fail(code::bad_configuration,
              "\"{0}\" is no attribute; for the SAML attribute of that name write subject.{0}",
              text);
}

std::vector<std::string> saml_names(std::string_view name) {
  std::vector<std::string> names{std::string(name)};
  for (const Alias& alias : kAliases) {
    if (alias.short_name == name) names.emplace_back(alias.saml_name);
  }
  return names;
}

std::string_view short_name(std::string_view saml_name) {
  static const auto by_saml_name = [] {
    std::unordered_map<std::string_view, std::string_view> all;
    for (const Alias& alias : kAliases) all.emplace(alias.saml_name, alias.short_name);
    return all;
  }();
  const auto found = by_saml_name.find(saml_name);
  return found == by_saml_name.end() ? "" : found->second;
}

std::string variable_name(std::string_view saml_name) {
  if (const std::string_view known = short_name(saml_name); !known.empty()) {
    return std::string(known);
  }
  std::string name(saml_name);
  std::replace_if(
      name.begin(), name.end(), [](char c) { return !is_alnum(c); }, '_');
  return name;
}

}  // namespace pep::config
