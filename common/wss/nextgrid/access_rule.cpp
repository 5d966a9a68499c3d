#include "wss/nextgrid/access_rule.h"

#include <algorithm>
#include <array>

#include "base/encoding.h"
#include "base/record.h"
#include "crypto/key.h"
#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "wss/nextgrid/distinguished_name.h"

namespace pep::wss {
namespace {

// Format 1: a count, and for each rule its issuer, subject, attribute name and value, type, role.
constexpr uint64_t kAccessRulesFormat = 1;
constexpr size_t kMaxRuleBytes = size_t{8} << 10;
constexpr std::string_view kRuleTypeNames[] = {"NECESSARY", "SUFFICIENT", "DENY"};

/// The texts of the children, which are among `names`, each at most once.
template <size_t N>
Result<std::array<std::string, N>> read_rule_fields(xml::Element parent,
                                                    const std::string_view (&names)[N]) {
  std::array<std::string, N> texts;
  size_t found = 0;
  for (size_t i = 0; i < N; ++i) {
    const xml::Element field = parent.child(nextgrid_name(names[i]));
    texts[i] = field.trimmed_text();
    found += field ? 1 : 0;
  }
  if (found == parent.children().size()) return texts;
  return fail(code::invalid_rule, "an element is repeated or unknown");
}

Result<void> check_pattern(const AccessRule& rule) {
  if (rule.attribute_name.empty() != rule.attribute_value.empty()) {
    return fail(code::invalid_rule, "attributeName and attributeValue go together");
  }
  if (rule.subject.empty() == rule.attribute_name.empty()) {
    return fail(code::invalid_rule, "it needs either subjectDN or an attribute");
  }
  if ((rule.issuer == kAnybody) != (rule.subject == kAnybody)) {
    return fail(code::invalid_rule, "* stands in both issuerCertificate and subjectDN, or in none");
  }
  if (!rule.subject.empty() && rule.subject != kAnybody && !comparable_name(rule.subject)) {
    return fail(code::invalid_rule, "subjectDN is not of the form CN=name,O=organisation");
  }
  return {};
}

}  // namespace

bool AccessRule::operator==(const AccessRule& other) const {
  return issuer == other.issuer && attribute_name == other.attribute_name &&
         attribute_value == other.attribute_value && type == other.type && role == other.role &&
         comparable_name(subject) == comparable_name(other.subject);
}

Result<AccessRule> read_access_rule(xml::Element rule) {
  if (rule.text().size() > kMaxRuleBytes) {
    return fail(code::invalid_rule, "it is longer than {} bytes", kMaxRuleBytes);
  }
  PEP_ASSIGN(const auto outer, read_rule_fields(rule, {"matchPattern", "type", "role"}));
  PEP_ASSIGN(const auto pattern, read_rule_fields(rule.child(nextgrid_name("matchPattern")),
                                                  {"issuerCertificate", "subjectDN",
                                                   "attributeName", "attributeValue"}));
  const auto* type = std::ranges::find(kRuleTypeNames, outer[1]);
  if (type == std::end(kRuleTypeNames)) {
    return fail(code::invalid_rule, "type is none of NECESSARY, SUFFICIENT and DENY");
  }
  AccessRule read{pattern[0],
                  pattern[1],
                  pattern[2],
                  pattern[3],
                  static_cast<AccessRule::Type>(type - kRuleTypeNames),
                  outer[2]};
  PEP_CHECK(check_pattern(read));
  if (!read.issuer.empty() && read.issuer != kAnybody) {
    const Result<crypto::Certificate> issuer = crypto::Certificate::parse(read.issuer);
    if (!issuer) return fail(code::invalid_rule, "issuerCertificate is no certificate in base64");
    read.issuer = issuer->der();
  }
  return read;
}

void write_access_rule(xml::Writer& out, const AccessRule& rule) {
  const auto field = [&](std::string_view name, std::string_view text) {
    if (!text.empty()) out.element(name, text);
  };
  out.open("ngsec:matchPattern");
  field("ngsec:issuerCertificate",
        rule.issuer == kAnybody ? rule.issuer : base64_encode(rule.issuer));
  field("ngsec:subjectDN", rule.subject);
  field("ngsec:attributeName", rule.attribute_name);
  field("ngsec:attributeValue", rule.attribute_value);
  out.close().element("ngsec:type", kRuleTypeNames[static_cast<size_t>(rule.type)]);
  out.element("ngsec:role", rule.role);
}

std::string encode_access_rules(std::span<const AccessRule> rules) {
  RecordWriter record(kAccessRulesFormat);
  record.number(rules.size());
  for (const AccessRule& rule : rules) {
    record.text(rule.issuer).text(rule.subject).text(rule.attribute_name);
    record.text(rule.attribute_value).number(static_cast<uint64_t>(rule.type)).text(rule.role);
  }
  return record.finish();
}

Result<std::vector<AccessRule>> decode_access_rules(std::string_view bytes) {
  PEP_ASSIGN(RecordReader record, RecordReader::open(bytes, "access rules", kAccessRulesFormat));
  std::vector<AccessRule> rules(record.count());
  for (AccessRule& rule : rules) {
    rule.issuer = record.text();
    rule.subject = record.text();
    rule.attribute_name = record.text();
    rule.attribute_value = record.text();
    const uint64_t type = record.number();
    if (type >= std::size(kRuleTypeNames)) return fail(code::damaged_record, "a rule has no type");
    rule.type = static_cast<AccessRule::Type>(type);
    rule.role = record.text();
  }
  PEP_CHECK(record.finish());
  return rules;
}

}  // namespace pep::wss
