#include "gate/page.h"

#include <nlohmann/json.hpp>

#include "base/encoding.h"
#include "crypto/digest.h"

namespace pep::gate {
namespace {

constexpr std::string_view kPageStyle = R"(
:root{color-scheme:light dark;--page:#f3f4f6;--card:#fff;--text:#1b1f24;--soft:#57606a;
--line:#d8dde3;--accent:#0b5cad}
@media(prefers-color-scheme:dark){:root{--page:#15181c;--card:#20242a;--text:#e8eaed;
--soft:#a3abb5;--line:#3a414a;--accent:#2f7fd1}}
*{box-sizing:border-box}
[hidden]{display:none!important}
body{margin:0;padding:1rem;background:var(--page);color:var(--text);
font:1rem/1.5 system-ui,sans-serif}
main{max-width:44rem;margin:8vh auto 0;padding:1.5rem;background:var(--card);
border:1px solid var(--line);border-radius:.5rem}
h1{margin:0 0 .75rem;font-size:1.5rem}
h2{margin:1.5rem 0 .25rem;font-size:1.05rem}
table{width:100%;border-collapse:collapse;table-layout:fixed}
th,td{padding:.35rem .5rem .35rem 0;border-top:1px solid var(--line);text-align:left;
vertical-align:top;overflow-wrap:anywhere}
th{width:38%;font-weight:500}
th small,.note{color:var(--soft);font-size:.875rem;font-weight:400}
th small{display:block}
.button,button{display:inline-block;padding:.55rem 1.1rem;border:0;border-radius:.35rem;
background:var(--accent);color:#fff;font:inherit;text-decoration:none;cursor:pointer}
input[type=search]{width:100%;margin:.25rem 0 .5rem;padding:.55rem;border:1px solid var(--soft);
border-radius:.35rem;font:inherit}
.choices{margin:.5rem 0;padding:0;list-style:none}
.choices a{display:block;padding:.7rem .5rem;border-top:1px solid var(--line);color:inherit;
overflow-wrap:anywhere;text-decoration:none}
.choices a:hover{background:var(--page)}
:focus-visible{outline:3px solid var(--accent);outline-offset:2px}
)";

std::string source_hash(std::string_view source) {
  if (source.empty()) return "'none'";
  return fmt::format("'sha256-{}'", base64_encode(crypto::bytes_of(crypto::sha256(source))));
}

}  // namespace

Page::Page(std::string_view title) {
  html_.markup("<!DOCTYPE html>\n").open("html").attribute("lang", "en").open("head");
  html_.open("meta").attribute("charset", "utf-8").close();
  html_.open("meta").attribute("name", "viewport");
  html_.attribute("content", "width=device-width, initial-scale=1").close();
  // Without an icon the browser would ask the protected site for one.
  html_.open("link").attribute("rel", "icon").attribute("href", "data:,").close();
  html_.element("title", title).open("style").markup(kPageStyle).close().close();
  html_.open("body").open("main").element("h1", title);
}

Page& Page::heading(std::string_view text) {
  html_.element("h2", text);
  return *this;
}

Page& Page::paragraph(std::string_view text) {
  html_.element("p", text);
  return *this;
}

Page& Page::link_button(std::string_view label, std::string_view url) {
  html_.open("p").open("a").attribute("class", "button").attribute("href", url);
  html_.text(label).close().close();
  return *this;
}

Response Page::finish(int status, std::string_view script) {
  static const std::string style_source = source_hash(kPageStyle);
  if (!script.empty()) html_.open("script").markup(script).close();
  const std::string policy = fmt::format(
      "default-src 'none'; style-src {}; script-src {}; img-src data:; base-uri 'none'; "
      "frame-ancestors 'self'",
      style_source, source_hash(script));
  return {status, std::string(kHtmlType), html_.finish(), {{"Content-Security-Policy", policy}}};
}

Response self_posting_form(std::string_view title, std::string_view url,
                           std::span<const std::pair<std::string, std::string>> fields) {
  Page page(title);
  xml::Writer& html = page.html();
  html.open("form").attribute("method", "post").attribute("action", url);
  for (const auto& [name, value] : fields) {
    html.open("input").attribute("type", "hidden").attribute("name", name);
    html.attribute("value", value).close();
  }
  page.paragraph("If nothing happens, press the button.");
  html.open("button").attribute("type", "submit").text("Continue").close().close();
  return page.finish(200, "document.forms[0].submit()");
}

Response redirect(const Request& request, std::string url) {
  const bool was_get = request.method == "GET" || request.method == "HEAD";
  return {.status = was_get ? 302 : 303, .headers = {{"Location", std::move(url)}}};
}

bool wants_json(const Request& request) {
  return request.accepts("application/json") && !request.accepts("text/html");
}

Response json_response(int status, const nlohmann::ordered_json& json) {
  const auto on_bad_text = nlohmann::ordered_json::error_handler_t::replace;
  return {status, "application/json", json.dump(2, ' ', false, on_bad_text) + "\n"};
}

}  // namespace pep::gate
