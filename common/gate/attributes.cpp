#include "gate/attributes.h"

#include <algorithm>
#include <unordered_set>

#include "gate/policy/enforcement.h"

namespace pep::gate {
namespace {

Values unless_empty(std::string_view value) { return value.empty() ? Values() : Values{value}; }

}  // namespace

Values subject_values(const Identity& identity, std::span<const std::string> names) {
  Values values;
  for (const Identity::Attribute& attribute : identity.attributes()) {
    if (std::find(names.begin(), names.end(), attribute.name) == names.end()) continue;
    if (values.empty()) {
      values.assign(attribute.values.begin(), attribute.values.end());
      continue;
    }
    std::unordered_set<std::string_view> seen(values.begin(), values.end());
    for (const std::string_view value : attribute.values) {
      if (seen.insert(value).second) values.push_back(value);
    }
  }
  return values;
}

Values identity_values(const Pass& pass, const config::Attribute& attribute) {
  using Kind = config::Attribute::Kind;
  if (!pass.identity) return {};
  const Identity& identity = *pass.identity;
  switch (attribute.kind) {
    case Kind::user:
      return unless_empty(pass.user);
    case Kind::subject:
      return subject_values(identity, attribute.names);
    case Kind::issuer:
      return unless_empty(identity.issuer());
    case Kind::name_id:
      return unless_empty(identity.name_id());
    case Kind::name_id_format:
      return unless_empty(identity.name_id_format());
    case Kind::context:
      return unless_empty(identity.context_class());
    case Kind::request:
      break;
  }
  return {};
}

Result<Values> values_of(Exchange& exchange, const config::Attribute& attribute,
                         std::vector<std::string>& storage) {
  if (attribute.kind != config::Attribute::Kind::request) {
    return identity_values(exchange.pass, attribute);
  }
  PEP_ASSIGN(storage, policy::request_values(exchange, attribute.text));
  return Values(storage.begin(), storage.end());
}

}  // namespace pep::gate
