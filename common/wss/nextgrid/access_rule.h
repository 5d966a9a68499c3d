#pragma once

// The PolicyRule of the NextGRID Security Profile, section 4.2.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "xml/element.h"
#include "xml/writer.h"

namespace pep::wss {

/// As both issuer and subject, it matches every sender.
inline constexpr std::string_view kAnybody = "*";

struct AccessRule {
  enum class Type { necessary = 0, sufficient = 1, deny = 2 };

  /// A certificate in DER, kAnybody, or empty for the issuers that the site itself trusts.
  std::string issuer;
  /// Either this, or an attribute.
  std::string subject;
  std::string attribute_name;
  std::string attribute_value;
  Type type = Type::deny;
  std::string role;

  /// The spelling of the subject's name makes no difference.
  bool operator==(const AccessRule& other) const;
};

/// Fails with invalid_rule, also for a rule that could never match. The reason quotes nothing, so
/// the caller may be told it.
Result<AccessRule> read_access_rule(xml::Element rule);
/// Writes the content of a PolicyRule. The prefix ngsec must be declared.
void write_access_rule(xml::Writer& out, const AccessRule& rule);

/// For the store.
std::string encode_access_rules(std::span<const AccessRule> rules);
Result<std::vector<AccessRule>> decode_access_rules(std::string_view bytes);

}  // namespace pep::wss
