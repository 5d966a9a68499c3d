#include "gate/handover.h"

#include <algorithm>
#include <unordered_map>

#include "base/charset.h"
#include "base/encoding.h"
#include "base/text.h"
#include "gate/attributes.h"

namespace pep::gate {
namespace {

using Encoding = config::HeaderRule::Encoding;

void append_character(std::string& text, std::string_view& rest, Encoding encoding) {
  const Character next = next_character(rest);
  const bool is_unprintable = next.code < 0x20 || (next.code >= 0x7f && next.code < 0xa0);
  if (is_unprintable || next.code == kNoCharacter ||
      (encoding == Encoding::latin1 && next.code > 0xff)) {
    text += percent_encode(rest.substr(0, next.size));
  } else if (encoding == Encoding::latin1) {
    text += static_cast<char>(next.code);
  } else {
    text += rest.substr(0, next.size);
  }
  rest.remove_prefix(next.size);
}

void append_escaped(std::string& text, std::string_view value, bool is_last, Encoding encoding) {
  const auto is_plain = [](char c) { return c >= ' ' && c < 0x7f && c != ';' && c != '\\'; };
  while (!value.empty()) {
    const auto plain = std::find_if_not(value.begin(), value.end(), is_plain) - value.begin();
    text += value.substr(0, static_cast<size_t>(plain));
    value.remove_prefix(static_cast<size_t>(plain));
    if (value.starts_with('\\')) {
      const size_t run = std::min(value.find_first_not_of('\\'), value.size());
      value.remove_prefix(run);
      const bool before_separator = value.empty() ? !is_last : value.starts_with(';');
      text.append(before_separator ? run * 2 : run, '\\');
    } else if (value.starts_with(';')) {
      text += "\\;";
      value.remove_prefix(1);
    } else if (!value.empty()) {
      append_character(text, value, encoding);
    }
  }
}

Result<void> add_basic_authorization(Exchange& exchange, const config::BasicAuth& basic) {
  const std::string& user = exchange.pass.user;
  // The application would take what precedes the colon for the whole name.
  if (contains(user, ":")) {
    return fail(code::unusable_user, "PepBasicAuth cannot pass a user name with a colon");
  }
  exchange.set_header("Authorization", "Basic " + base64_encode(user + ":" + basic.password));
  return {};
}

std::vector<const config::HeaderRule*> header_rules_in_effect(const config::Settings& location) {
  std::vector<const config::HeaderRule*> rules;
  location.each(config::kHeaders, [&](const std::vector<config::HeaderRule>& inner) {
    for (const config::HeaderRule& rule : inner) {
      std::erase_if(rules, [&](const config::HeaderRule* outer) {
        return config::is_same_header(outer->name, rule.name);
      });
      rules.push_back(&rule);
    }
  });
  return rules;
}

std::vector<Field> variables_of(const Identity& identity) {
  std::vector<Field> variables;
  std::unordered_map<std::string, size_t> places;
  for (const Identity::Attribute& attribute : identity.attributes()) {
    std::string name = config::variable_name(attribute.name);
    const auto [place, is_new] = places.try_emplace(to_lower(name), variables.size());
    if (is_new) {
      variables.push_back({std::move(name), header_text(attribute.values)});
    } else {
      variables[place->second].value = variable_of(identity, name);
    }
  }
  std::erase_if(variables, [](const Field& field) { return field.value.size() > kMaxVariable; });
  return variables;
}

}  // namespace

Result<void> add_identity_headers(Exchange& exchange) {
  std::vector<std::string> storage;
  for (const config::HeaderRule* rule : header_rules_in_effect(exchange.location)) {
    // A policy's obligation is about this very request, so it goes before the general rule.
    const auto is_set = [&](const Field& edit) {
      return !edit.value.empty() && config::is_same_header(edit.name, rule->name);
    };
    if (std::any_of(exchange.pass.headers.begin(), exchange.pass.headers.end(), is_set)) continue;
    PEP_ASSIGN(Values values, values_of(exchange, rule->attribute, storage));
    exchange.set_header(rule->name, header_text(*rule, std::move(values)));
  }
  const config::BasicAuth& basic = exchange.location.get(config::kBasicAuth);
  return basic.on && exchange.pass.identity ? add_basic_authorization(exchange, basic)
                                            : Result<void>();
}

std::string header_text(std::span<const std::string_view> values, Encoding encoding) {
  std::string text;
  for (size_t i = 0; i < values.size(); ++i) {
    if (i > 0) text += ';';
    if (encoding == Encoding::url) {
      text += percent_encode(values[i]);
    } else if (encoding == Encoding::base64) {
      text += base64_encode(values[i]);
    } else {
      append_escaped(text, values[i], i + 1 == values.size(), encoding);
    }
  }
  return text;
}

std::string header_text(const config::HeaderRule& rule, std::vector<std::string_view> values) {
  if (const std::optional<Pattern>& match = rule.match) {
    std::erase_if(values, [&](std::string_view value) { return !match->is_found_in(value); });
  }
  return header_text(values, rule.encoding);
}

const std::vector<Field>& Identity::variables() const {
  std::call_once(has_variables_, [this] { variables_ = variables_of(*this); });
  return variables_;
}

std::string variable_of(const Identity& identity, std::string_view name) {
  std::vector<std::string> names;
  for (const Identity::Attribute& attribute : identity.attributes()) {
    if (config::is_same_header(attribute.name, name) ||
        equals_ignoring_case(config::short_name(attribute.name), name)) {
      names.emplace_back(attribute.name);
    }
  }
  return header_text(subject_values(identity, names));
}

}  // namespace pep::gate
