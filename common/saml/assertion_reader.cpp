#include <unordered_map>

#include "saml/assertion.h"
#include "saml/message.h"
#include "saml/names.h"

namespace pep::saml {
namespace {

Result<SubjectConfirmation> read_confirmation(xml::Element element) {
  PEP_ASSIGN(const xml::Element data,
             element.optional_child(assertion_name("SubjectConfirmationData")));
  SubjectConfirmation confirmation{
      .method = std::string(element.trimmed_attribute("Method")),
      .recipient = std::string(data.trimmed_attribute("Recipient")),
      .in_response_to = std::string(data.trimmed_attribute("InResponseTo"))};
  PEP_ASSIGN(confirmation.lifetime, read_lifetime(data));
  for (const xml::Element key_info : data.children({xml::kDsigNs, "KeyInfo"})) {
    for (std::string& der : xml::certificates_in(key_info)) {
      confirmation.certificates.push_back(std::move(der));
    }
  }
  return confirmation;
}

Result<void> read_subject(xml::Element subject, xml::Decryptor& decryptor, Assertion& assertion) {
  PEP_ASSIGN(assertion.name_id, read_name_id(subject, decryptor));
  for (const xml::Element element : subject.children(assertion_name("SubjectConfirmation"))) {
    PEP_ASSIGN(assertion.confirmations.emplace_back(), read_confirmation(element));
  }
  return {};
}

std::vector<std::string> texts_of(const std::vector<xml::Element>& elements) {
  std::vector<std::string> texts;
  texts.reserve(elements.size());
  for (const xml::Element element : elements) texts.push_back(element.trimmed_text());
  return texts;
}

Result<Conditions> read_conditions(xml::Element element) {
  Conditions conditions;
  PEP_ASSIGN(conditions.lifetime, read_lifetime(element));
  for (const xml::Element condition : element.children()) {
    if (condition.is(assertion_name("AudienceRestriction"))) {
      conditions.audience_restrictions.push_back(
          texts_of(condition.children(assertion_name("Audience"))));
    } else if (condition.is(assertion_name("OneTimeUse"))) {
      conditions.one_time_use = true;
    } else if (condition.is(assertion_name("ProxyRestriction"))) {
      conditions.restricts_proxying = true;
    } else {
      // SAML core 2.5.1.1: its validity is then indeterminate.
      constexpr xml::Name kType{"http://www.w3.org/2001/XMLSchema-instance", "type"};
      return fail(code::unknown_condition, "the assertion has the condition {}",
                  condition.attribute(kType).value_or(condition.local_name()));
    }
  }
  return conditions;
}

Result<void> add_authentication(xml::Element statement, std::optional<Authentication>& result) {
  PEP_ASSIGN(const Time instant, read_time(statement, "AuthnInstant"));
  PEP_ASSIGN(const auto end, read_optional_time(statement, "SessionNotOnOrAfter"));
  if (!result) {
    result = {.instant = instant,
              .session_index = std::string(statement.attribute("SessionIndex").value_or("")),
              .context_class = statement.child(assertion_name("AuthnContext"))
                                   .child(assertion_name("AuthnContextClassRef"))
                                   .trimmed_text()};
  }
  std::optional<Time>& earliest = result->session_not_on_or_after;
  if (end && (!earliest || *end < *earliest)) earliest = end;
  return {};
}

Result<Attribute> read_attribute(xml::Element element) {
  const std::string_view name = element.trimmed_attribute("Name");
  if (!element.is(assertion_name("Attribute")) || name.empty()) {
    return fail(code::malformed_message, "expected an Attribute with a Name, found {}",
                element.local_name());
  }
  return Attribute{std::string(name), texts_of(element.children(assertion_name("AttributeValue")))};
}

Result<void> add_attributes(xml::Element statement, xml::Decryptor& decryptor,
                            Attributes& attributes) {
  for (const xml::Element element : statement.children()) {
    if (element.is(assertion_name("EncryptedAttribute"))) {
      PEP_ASSIGN(const xml::Element data, element.one_child(xml::kEncryptedData));
      PEP_ASSIGN(const xml::Document decrypted, decryptor.decrypt_element(data));
      PEP_ASSIGN(attributes.emplace_back(), read_attribute(decrypted.root()));
    } else {
      PEP_ASSIGN(attributes.emplace_back(), read_attribute(element));
    }
  }
  return {};
}

}  // namespace

Attributes merge_attributes(Attributes attributes) {
  Attributes merged;
  std::unordered_map<std::string, size_t> positions;
  for (Attribute& attribute : attributes) {
    const auto [entry, is_new] = positions.emplace(attribute.name, merged.size());
    if (is_new) {
      merged.push_back(std::move(attribute));
    } else {
      std::vector<std::string>& values = merged[entry->second].values;
      for (std::string& value : attribute.values) values.push_back(std::move(value));
    }
  }
  return merged;
}

Result<Lifetime> read_lifetime(xml::Element element) {
  Lifetime lifetime;
  PEP_ASSIGN(lifetime.not_before, read_optional_time(element, "NotBefore"));
  PEP_ASSIGN(lifetime.not_on_or_after, read_optional_time(element, "NotOnOrAfter"));
  return lifetime;
}

Result<Assertion> read_assertion(xml::Element element, xml::Decryptor& decryptor) {
  PEP_CHECK(check_kind(element, assertion_name("Assertion")));
  Assertion assertion{.id = std::string(element.trimmed_attribute("ID"))};
  PEP_ASSIGN(assertion.issuer, read_issuer(element));
  PEP_ASSIGN(assertion.issue_instant, read_time(element, "IssueInstant"));
  PEP_ASSIGN(const xml::Element subject, element.optional_child(assertion_name("Subject")));
  PEP_CHECK(read_subject(subject, decryptor, assertion));
  PEP_ASSIGN(const xml::Element conditions, element.optional_child(assertion_name("Conditions")));
  PEP_ASSIGN(assertion.conditions, read_conditions(conditions));
  for (const xml::Element statement : element.children(assertion_name("AuthnStatement"))) {
    PEP_CHECK(add_authentication(statement, assertion.authentication));
  }
  for (const xml::Element statement : element.children(assertion_name("AttributeStatement"))) {
    PEP_CHECK(add_attributes(statement, decryptor, assertion.attributes));
  }
  assertion.attributes = merge_attributes(std::move(assertion.attributes));
  return assertion;
}

}  // namespace pep::saml
