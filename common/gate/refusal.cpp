#include "gate/refusal.h"

#include <nlohmann/json.hpp>

#include "base/encoding.h"
#include "base/text.h"
#include "config/site.h"
#include "crypto/random.h"
#include "gate/operations/operations.h"
#include "gate/page.h"
#include "gate/sso/sso.h"

namespace pep::gate {
namespace {

std::string_view refusal_title(Code refused) {
  if (refused->status == 401) return "Please sign in";
  if (refused == code::not_found) return "Not found";
  if (refused->status >= 500) return "This site has a problem";
  return refused->status == 403 ? "No access" : "That did not work";
}

Response refusal_page(const Refusal& refusal) {
  Page page(refusal_title(refusal.code));
  page.paragraph(refusal.message);
  if (!refusal.login_url.empty()) page.link_button("Sign in", refusal.login_url);
  xml::Writer& html = page.html();
  html.open("p").attribute("class", "note").text("If you ask for help, give the reference ");
  html.open("code").attribute("id", "reference").text(refusal.reference).close().text(" (");
  html.open("code").attribute("id", "code").text(refusal.code->name).close().text(").");
  return page.finish(refusal.code->status);
}

// One pass, so that a value which looks like a placeholder stays text.
Response fill_template(std::string_view text, const Refusal& refusal) {
  const std::pair<std::string_view, std::string> values[] = {
      {"{{status}}", std::to_string(refusal.code->status)},
      {"{{code}}", std::string(refusal.code->name)},
      {"{{title}}", std::string(refusal_title(refusal.code))},
      {"{{message}}", refusal.message},
      {"{{reference}}", refusal.reference},
      {"{{login_url}}", refusal.login_url}};
  std::string html;
  while (!text.empty()) {
    const auto* found = std::find_if(std::begin(values), std::end(values), [&](const auto& value) {
      return text.starts_with(value.first);
    });
    const bool is_placeholder = found != std::end(values);
    html += is_placeholder ? markup_escape(found->second) : std::string(1, text.front());
    text.remove_prefix(is_placeholder ? found->first.size() : 1);
  }
  return {refusal.code->status, std::string(kHtmlType), std::move(html)};
}

Response refusal_json(const Refusal& refusal) {
  nlohmann::ordered_json json{{"error", refusal.code->name},
                              {"message", refusal.message},
                              {"reference", refusal.reference}};
  if (!refusal.login_url.empty()) json["login_url"] = refusal.login_url;
  return json_response(refusal.code->status, json);
}

Response word_refusal(const Exchange& exchange, const Refusal& refusal) {
  if (exchange.reporter) return exchange.reporter(refusal);
  const Request& request = exchange.request;
  const bool as_json =
      refusal.code == code::login_required ? !request.accepts("text/html") : wants_json(request);
  const std::string& custom = exchange.site.settings.get(config::kErrorTemplate);
  Response response = as_json          ? refusal_json(refusal)
                      : custom.empty() ? refusal_page(refusal)
                                       : fill_template(custom, refusal);
  if (response.status == 401) {
    response.headers.push_back({"WWW-Authenticate", "SAML login=\"" + refusal.login_url + "\""});
  }
  return response;
}

void log_refusal(Exchange& exchange, const Error& error, std::string_view reference) {
  // Both servers drop lesser levels by default, and a reference must find its line.
  const Level level = error.code == code::login_required ? Level::info : Level::error;
  const std::string& user = exchange.pass.user;
  exchange.write(level, fmt::format("[{}] {}: {}{}", reference, error.code->name, error.explain(),
                                    user.empty() ? "" : fmt::format(" (user {})", user)));
}

}  // namespace

Response refusal_response(Exchange& exchange, const Error& error) {
  Refusal refusal{.code = error.code,
                  .message = exchange.explanation.empty() ? std::string(error.code->message)
                                                          : exchange.explanation,
                  .reference = hex_encode(crypto::random_bytes(6)),
                  .attribute = exchange.refused_attribute};
  if (!exchange.return_to.empty()) refusal.login_url = sso::login_url(exchange, exchange.return_to);
  log_refusal(exchange, error, refusal.reference);
  operations::observe(
      exchange,
      {.kind = operations::Event::Kind::refusal, .error = &error, .reference = refusal.reference});
  return word_refusal(exchange, refusal);
}

}  // namespace pep::gate
