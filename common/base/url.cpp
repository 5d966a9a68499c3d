#include "base/url.h"

#include <arpa/inet.h>
#include <curl/curl.h>

#include <algorithm>

#include "base/encoding.h"
#include "base/handle.h"
#include "base/text.h"

namespace pep {
namespace {

std::string url_part(CURLU* url, CURLUPart part, unsigned flags = 0) {
  char* text = nullptr;
  curl_url_get(url, part, &text, flags);
  const Handle<char, curl_free> owner(text);
  return text == nullptr ? "" : text;
}

Result<std::string> decode_form_text(std::string_view text) {
  std::string spaced(text);
  std::replace(spaced.begin(), spaced.end(), '+', ' ');
  std::optional<std::string> decoded = percent_decode(spaced);
  if (!decoded) return fail(code::bad_request, "\"{}\" has a broken % escape", printable(text, 60));
  return std::move(*decoded);
}

}  // namespace

bool Url::is_loopback() const {
  in_addr address{};
  if (inet_pton(AF_INET, host.c_str(), &address) == 1) return ntohl(address.s_addr) >> 24 == 127;
  return host == "localhost" || host.ends_with(".localhost") || host == "[::1]";
}

std::string Url::authority() const {
  return port == (is_https() ? 443 : 80) ? host : fmt::format("{}:{}", host, port);
}

std::string Url::origin() const { return scheme + "://" + authority(); }

Result<Url> parse_url(std::string_view text) {
  const auto refuse = [&](std::string_view why) {
    return fail(code::bad_request, "\"{}\" {}", printable(text, 200), why);
  };
  if (!starts_with_ignoring_case(text, "https://") && !starts_with_ignoring_case(text, "http://")) {
    return refuse("is no URL that begins with https:// or http://");
  }
  const Handle<CURLU, curl_url_cleanup> parsed(curl_url());
  if (has_control(text) || contains(text, "\\") ||
      curl_url_set(parsed.get(), CURLUPART_URL, std::string(text).c_str(), 0) != CURLUE_OK) {
    return refuse("is not a valid URL");
  }
  if (!url_part(parsed.get(), CURLUPART_USER).empty() ||
      !url_part(parsed.get(), CURLUPART_PASSWORD).empty()) {
    return refuse("must not hold a user name or password");
  }
  const std::string port = url_part(parsed.get(), CURLUPART_PORT, CURLU_DEFAULT_PORT);
  return Url{.scheme = to_lower(url_part(parsed.get(), CURLUPART_SCHEME)),
             .host = to_lower(url_part(parsed.get(), CURLUPART_HOST)),
             .port = static_cast<int>(parse_integer(port).value_or(0)),
             .path = url_part(parsed.get(), CURLUPART_PATH),
             .query = url_part(parsed.get(), CURLUPART_QUERY),
             .fragment = url_part(parsed.get(), CURLUPART_FRAGMENT)};
}

std::string append_query(std::string_view url, std::string_view query) {
  std::string joined(url);
  if (!url.ends_with('?') && !url.ends_with('&')) joined += contains(url, "?") ? '&' : '?';
  return joined.append(query);
}

Result<Form> Form::parse(std::string_view text) {
  Form form;
  while (!text.empty()) {
    std::string_view value = take_until(text, '&');
    if (value.empty()) continue;
    if (form.fields_.size() == kMaxFields) {
      return fail(code::too_large, "a query or form has more than {} fields", kMaxFields);
    }
    Field& field = form.fields_.emplace_back();
    PEP_ASSIGN(field.name, decode_form_text(take_until(value, '=')));
    PEP_ASSIGN(field.value, decode_form_text(value));
  }
  return form;
}

Result<std::optional<std::string_view>> Form::optional(std::string_view name) const {
  std::optional<std::string_view> found;
  for (const Field& field : fields_) {
    if (field.name != name) continue;
    if (found) return fail(code::bad_request, "the parameter {} is given twice", name);
    found = field.value;
  }
  return found;
}

Result<std::string_view> Form::required(std::string_view name) const {
  PEP_ASSIGN(const std::optional<std::string_view> value, optional(name));
  if (!value) return fail(code::bad_request, "the parameter {} is missing", name);
  return *value;
}

Form& Form::add(std::string_view name, std::string_view value) {
  fields_.push_back({std::string(name), std::string(value)});
  return *this;
}

std::string Form::encode() const {
  std::string text;
  for (const auto& [name, value] : fields_) {
    if (!text.empty()) text += '&';
    text.append(percent_encode(name)).append("=").append(percent_encode(value));
  }
  return text;
}

}  // namespace pep
