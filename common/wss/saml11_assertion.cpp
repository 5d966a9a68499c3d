#include "wss/saml11_assertion.h"

#include <algorithm>
#include <map>

#include "base/text.h"
#include "saml/message.h"
#include "saml/names.h"
#include "wss/names.h"

namespace pep::wss {
namespace {

Result<saml::Conditions> read_saml11_conditions(xml::Element assertion) {
  PEP_ASSIGN(const xml::Element element, assertion.optional_child(saml11_name("Conditions")));
  saml::Conditions conditions;
  PEP_ASSIGN(conditions.lifetime, saml::read_lifetime(element));
  for (const xml::Element condition : element.children()) {
    if (condition.is(saml11_name("DoNotCacheCondition"))) {
      conditions.one_time_use = true;
    } else if (condition.is(saml11_name("AudienceRestrictionCondition"))) {
      auto& audiences = conditions.audience_restrictions.emplace_back();
      for (const xml::Element audience : condition.children(saml11_name("Audience"))) {
        audiences.push_back(audience.trimmed_text());
      }
    } else {
      return fail(code::unknown_condition, "it has the condition {}", condition.local_name());
    }
  }
  return conditions;
}

Result<std::optional<saml::NameId>> read_name_identifier(xml::Element subject) {
  PEP_ASSIGN(const xml::Element name, subject.optional_child(saml11_name("NameIdentifier")));
  if (!name) return std::nullopt;
  return saml::NameId{.value = name.trimmed_text(),
                      .format = std::string(name.trimmed_attribute("Format")),
                      .name_qualifier = std::string(name.trimmed_attribute("NameQualifier"))};
}

Result<std::vector<saml::SubjectConfirmation>> read_saml11_confirmations(xml::Element subject) {
  PEP_ASSIGN(const xml::Element element,
             subject.optional_child(saml11_name("SubjectConfirmation")));
  std::vector<saml::SubjectConfirmation> confirmations;
  for (const xml::Element method : element.children(saml11_name("ConfirmationMethod"))) {
    const std::string name = method.trimmed_text();
    confirmations.push_back(
        {.method = name == kSaml11Bearer ? std::string(saml::kBearer) : name,
         .certificates = xml::certificates_in(element.child({xml::kDsigNs, "KeyInfo"}))});
  }
  return confirmations;
}

Result<void> read_subjects(std::span<const xml::Element> statements, bool legacy,
                           saml::Assertion& assertion) {
  for (const xml::Element statement : statements) {
    PEP_ASSIGN(const xml::Element subject, statement.one_child(saml11_name("Subject")));
    PEP_ASSIGN(auto name, read_name_identifier(subject));
    PEP_ASSIGN(auto confirmations, read_saml11_confirmations(subject));
    if (statement == statements.front()) {
      assertion.name_id = std::move(name);
      assertion.confirmations = std::move(confirmations);
      continue;
    }
    if (name != assertion.name_id && !legacy) {
      return fail(code::malformed_message, "its statements are about different subjects");
    }
    std::erase_if(assertion.confirmations, [&](const saml::SubjectConfirmation& kept) {
      return std::none_of(confirmations.begin(), confirmations.end(), [&](const auto& other) {
        return other.method == kept.method && other.certificates == kept.certificates;
      });
    });
  }
  return {};
}

std::string full_attribute_name(std::string_view ns, std::string_view name) {
  const bool says_how_to_read_names =
      ns == "urn:mace:shibboleth:1.0:attributeNamespace:uri" ||
      ns.starts_with("urn:oasis:names:tc:SAML:2.0:attrname-format:");
  if (ns.empty() || says_how_to_read_names) return std::string(name);
  return fmt::format("{}{}{}", ns, ns.ends_with('/') ? "" : "/", name);
}

Result<void> read_saml11_attributes(std::span<const xml::Element> statements,
                                    Saml11Assertion& read) {
  saml::Attributes all;
  // From a short name to its full name; to nothing once two full names have claimed it.
  std::map<std::string_view, std::string> owners;
  std::vector<std::string_view> short_names;
  for (const xml::Element statement : statements) {
    for (const xml::Element element : statement.children(saml11_name("Attribute"))) {
      const std::string_view name = element.trimmed_attribute("AttributeName");
      if (name.empty()) return fail(code::malformed_message, "an Attribute has no AttributeName");
      saml::Attribute& attribute = all.emplace_back();
      attribute.name = full_attribute_name(element.trimmed_attribute("AttributeNamespace"), name);
      for (const xml::Element value : element.children(saml11_name("AttributeValue"))) {
        attribute.values.push_back(value.trimmed_text());
      }
      std::string& owner = owners.try_emplace(name, attribute.name).first->second;
      if (owner != attribute.name) owner.clear();
      short_names.push_back(name);
    }
  }
  for (size_t i = 0; i < all.size(); ++i) {
    const std::string_view name = short_names[i];
    if (name != all[i].name && !owners[name].empty()) {
      read.short_names.push_back({std::string(name), all[i].values});
    }
  }
  read.short_names = saml::merge_attributes(std::move(read.short_names));
  read.assertion.attributes = saml::merge_attributes(std::move(all));
  return {};
}

}  // namespace

Result<Saml11Assertion> read_saml11_assertion(xml::Element element, bool legacy) {
  Saml11Assertion read;
  saml::Assertion& assertion = read.assertion;
  assertion.id = element.trimmed_attribute("AssertionID");
  assertion.issuer = element.trimmed_attribute("Issuer");
  PEP_ASSIGN(assertion.issue_instant, saml::read_time(element, "IssueInstant"));
  PEP_ASSIGN(assertion.conditions, read_saml11_conditions(element));

  std::vector<xml::Element> statements = element.children(saml11_name("AuthenticationStatement"));
  if (!statements.empty()) {
    saml::Authentication& authentication = assertion.authentication.emplace();
    PEP_ASSIGN(authentication.instant, saml::read_time(statements[0], "AuthenticationInstant"));
    authentication.context_class = statements[0].trimmed_attribute("AuthenticationMethod");
  }
  const std::vector<xml::Element> attributes = element.children(saml11_name("AttributeStatement"));
  statements.insert(statements.end(), attributes.begin(), attributes.end());
  PEP_CHECK(read_subjects(statements, legacy, assertion));
  PEP_CHECK(read_saml11_attributes(attributes, read));
  return read;
}

}  // namespace pep::wss
