// /saml/session: what came from the provider, and what the application gets.

#include <nlohmann/json.hpp>
#include <set>

#include "base/text.h"
#include "gate/attributes.h"
#include "gate/authentication.h"
#include "gate/handover.h"
#include "gate/page.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"

namespace pep::gate::sso {
namespace {

// Of all the site's locations. Latin-1 is shown as the text that it is.
std::vector<Field> headers_passed_on(const Exchange& exchange) {
  std::vector<Field> headers;
  std::set<std::pair<std::string, std::string>> seen;
  exchange.site.settings.each(config::kSiteHeaders, [&](const auto& rules) {
    for (config::HeaderRule rule : rules) {
      if (rule.attribute.kind == config::Attribute::Kind::request) continue;
      if (rule.encoding == config::HeaderRule::Encoding::latin1) rule.encoding = {};
      std::string value = header_text(rule, identity_values(exchange.pass, rule.attribute));
      if (seen.emplace(rule.name, value).second) headers.push_back({rule.name, std::move(value)});
    }
  });
  return headers;
}

Response session_as_json(const Exchange& exchange, const Session& session) {
  using Json = nlohmann::ordered_json;
  const Identity& identity = *session.identity;
  Json json{{"user", exchange.pass.user},
            {"issuer", identity.issuer()},
            {"name_id", identity.name_id().empty() ? Json() : Json(identity.name_id())},
            {"context", identity.context_class()},
            {"created", format_time(session.created)},
            {"expires", format_time(session.expires)},
            {"ends", format_time(session.ends)},
            {"attributes", Json::object()},
            {"headers", Json::object()},
            {"variables", Json::object()}};
  for (const auto& [name, values] : identity.attributes()) {
    json["attributes"][std::string(name)] = Values(values.begin(), values.end());
  }
  for (const auto& [name, value] : headers_passed_on(exchange)) {
    if (!value.empty()) json["headers"][name] = value;
  }
  for (const auto& [name, value] : identity.variables()) json["variables"][name] = value;
  return json_response(200, json);
}

void write_row(xml::Writer& html, std::string_view name, std::string_view note,
               std::span<const std::string_view> values) {
  html.open("tr").open("th").attribute("scope", "row").text(name);
  if (!note.empty()) html.element("small", note);
  html.close().open("td").text("");
  for (const std::string_view value : values) html.element("div", value);
  html.close().close();
}

void write_table(Page& page, const std::vector<Field>& rows) {
  page.html().open("table").text("");
  for (const auto& [name, value] : rows) {
    const std::string_view shown = value.empty() ? std::string_view("(none)") : value;
    write_row(page.html(), name, "", {&shown, 1});
  }
  page.html().close();
}

void write_attributes(Page& page, const Identity& identity) {
  page.heading("What the sign-in service sent");
  if (identity.attributes().empty()) {
    page.paragraph("It sent no attributes. Its administrator decides which this site gets.");
    return;
  }
  page.html().open("table");
  for (const auto& [name, values] : identity.attributes()) {
    const std::string_view known = config::short_name(name);
    write_row(page.html(), fmt::format("subject.{}", known.empty() ? name : known),
              known.empty() ? "" : name, values);
  }
  page.html().close();
}

Response session_as_page(const Exchange& exchange, const Address& address, const Session& session) {
  const Identity& identity = *session.identity;
  Page page("Your session");
  write_table(page, {{"User", exchange.pass.user},
                     {"Sign-in service", std::string(identity.issuer())},
                     {"NameID", std::string(identity.name_id())},
                     {"Signed in by", std::string(identity.context_class())},
                     {"Ends if idle", format_time(session.expires)},
                     {"Ends at the latest", format_time(session.ends)}});
  write_attributes(page, identity);

  page.heading("What the application gets");
  std::vector<Field> passed{{"REMOTE_USER", exchange.pass.user}};
  for (Field& header : headers_passed_on(exchange)) passed.push_back(std::move(header));
  write_table(page, passed);
  std::vector<std::string> names;
  for (const Field& variable : identity.variables()) names.push_back(variable.name);
  if (!names.empty()) {
    page.html().open("p").attribute("class", "note");
    page.html().text("Variables, after SAML_ in httpd and $pep_subject_ in nginx: ");
    page.html().text(join(names, ", ")).close();
  }
  return page.link_button("Sign out", address.endpoint_url("logout")).finish();
}

}  // namespace

Result<Response> show_session(Exchange& exchange, const Address& address) {
  PEP_ASSIGN(const std::optional<Session> session, find_session(exchange, address));
  if (!session) {
    exchange.return_to = address.endpoint_path + "/session";
    return fail(code::login_required, "the browser has no session");
  }
  PEP_CHECK(admit(exchange, session->identity));
  return wants_json(exchange.request) ? session_as_json(exchange, *session)
                                      : session_as_page(exchange, address, *session);
}

}  // namespace pep::gate::sso
