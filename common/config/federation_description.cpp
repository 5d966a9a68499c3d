#include "config/federation_description.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"
#include "config/attribute.h"

namespace pep::config {
namespace {

constexpr std::string_view kContactTypes[] = {"technical", "support",  "administrative",
                                              "billing",   "security", "other"};

Result<std::string> take_url_option(Statement& statement, std::string_view name) {
  const std::optional<std::string> url = statement.take_option(name);
  if (url) PEP_CHECK(parse_url(*url));
  return url.value_or("");
}

Result<void> read_logo_size(std::string_view text, UiInfo& info) {
  constexpr int64_t kMaxPixels = 10000;
  std::string_view rest = text;
  const int64_t width = parse_integer(take_until(rest, 'x')).value_or(0);
  const int64_t height = parse_integer(rest).value_or(0);
  if (std::min(width, height) < 1 || std::max(width, height) > kMaxPixels) {
    return fail(code::bad_configuration, "\"{}\" is no size in pixels such as 80x60", text);
  }
  info.logo_width = static_cast<int>(width);
  info.logo_height = static_cast<int>(height);
  return {};
}

bool is_language_tag(std::string_view text) {
  return text.size() >= 2 && is_alpha(text.front()) && is_alnum(text.back()) &&
         std::ranges::all_of(text, [](char c) { return is_alnum(c) || c == '-'; });
}

}  // namespace

Result<void> set_organization(Statement& statement) {
  Organization organization{statement.take(), statement.take()};
  if (!parse_url(organization.url)) {
    return fail(code::bad_configuration, "\"{}\" is no URL; put a name of several words in quotes",
                organization.url);
  }
  statement.block().edit(kOrganization) = std::move(organization);
  return {};
}

Result<void> set_ui_info(Statement& statement) {
  UiInfo& info = statement.block().edit(kUiInfo);
  info.name = statement.take();
  info.description = statement.take_option("description").value_or("");
  if (info.description.starts_with('"')) {
    return fail(code::bad_configuration, "quote the whole option: \"description=Some words\"");
  }
  PEP_ASSIGN(info.information_url, take_url_option(statement, "information"));
  PEP_ASSIGN(info.privacy_url, take_url_option(statement, "privacy"));
  PEP_ASSIGN(info.logo_url, take_url_option(statement, "logo"));
  if (const auto size = statement.take_option("logo-size")) PEP_CHECK(read_logo_size(*size, info));
  info.language = statement.take_option("lang").value_or(info.language);
  if (is_language_tag(info.language)) return {};
  return fail(code::bad_configuration, "\"{}\" is no language such as en or pt-BR", info.language);
}

Result<void> add_contact(Statement& statement) {
  saml::Contact contact{to_lower(statement.take()), statement.take(), statement.take()};
  if (std::ranges::find(kContactTypes, contact.type) == std::end(kContactTypes)) {
    return fail(code::bad_configuration, "\"{}\" is none of {}", contact.type,
                join(kContactTypes, ", "));
  }
  if (!contains(contact.email, "@") || contains(contact.email, " ")) {
    return fail(code::bad_configuration, "\"{}\" is no mail address", contact.email);
  }
  statement.block().edit(kContacts).push_back(std::move(contact));
  return {};
}

Result<void> add_requested_attributes(Statement& statement) {
  const bool required = statement.take_flag("required");
  if (!statement.has_more()) {
    return fail(code::bad_configuration, "name an attribute, such as subject.mail");
  }
  for (const std::string& word : statement.take_all()) {
    PEP_ASSIGN(const std::vector<std::string> names, saml_names_in(word));
    // After a short name comes the name that federations use.
    const std::string& name = names[names.size() > 1 ? 1 : 0];
    statement.block()
        .edit(kRequestedAttributes)
        .push_back({name, std::string(short_name(name)), required});
  }
  return {};
}

Result<std::vector<std::string>> saml_names_in(std::string_view word) {
  PEP_ASSIGN(Attribute attribute, parse_attribute(word));
  if (attribute.kind == Attribute::Kind::subject) return std::move(attribute.names);
  return fail(code::bad_configuration, "{} is no SAML attribute; write subject.NAME", word);
}

}  // namespace pep::config
