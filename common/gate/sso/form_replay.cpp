#include "gate/sso/form_replay.h"

#include "base/encoding.h"
#include "base/record.h"
#include "base/text.h"
#include "config/session.h"
#include "crypto/random.h"
#include "gate/page.h"
#include "gate/sso/login_state.h"
#include "gate/sso/session.h"

namespace pep::gate::sso {
namespace {

using store::Change;

constexpr std::string_view kUrlEncoded = "application/x-www-form-urlencoded";
constexpr std::string_view kTicketField = "saml-pep-form";
// A length that few other forms have, so that few bodies are read to look for a ticket.
constexpr size_t kTicketBytes = 24;
constexpr size_t kTicketBodySize = kTicketField.size() + 1 + 2 * kTicketBytes;
constexpr Duration kTicketTime = std::chrono::minutes(5);
constexpr int kFormsPerBrowser = 4;

// Format 1, sealed because forms hold passwords: content type, body.
constexpr uint64_t kFormFormat = 1;

std::string seal_form(const Address& address, const PostedForm& form) {
  return address.secrets.seal(
      "form", RecordWriter(kFormFormat).text(form.content_type).text(form.body).finish());
}

Result<PostedForm> take_form(Exchange& exchange, const Address& address, const std::string& key) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const std::optional<store::Record> kept, exchange.site.store->find(key));
  PEP_ASSIGN(const bool taken, exchange.site.store->commit_one({Change::Kind::take, key}));
  const std::optional<std::string> bytes =
      kept && taken ? address.secrets.open("form", kept->value) : std::nullopt;
  if (!bytes) return fail(code::form_gone, "the kept form has expired, or was sent already");
  PEP_ASSIGN(RecordReader record, RecordReader::open(*bytes, "form", kFormFormat));
  PostedForm form{std::string(record.text()), std::string(record.text())};
  PEP_CHECK(record.finish());
  return form;
}

std::string ticket_key(const Exchange& exchange, const Address& address, std::string_view ticket) {
  return store_key("form", {session_cookie(exchange, address), "ticket", ticket});
}

// Replaying another site's form would defeat SameSite cookies, and the application's own checks.
bool comes_from_own_page(const Request& request, const Address& address) {
  if (const std::string_view site = request.header("Sec-Fetch-Site"); !site.empty()) {
    return site == "same-origin";
  }
  if (const std::string_view origin = request.header("Origin"); !origin.empty()) {
    return origin == address.origin;
  }
  return request.header("Referer").starts_with(address.origin + "/");
}

}  // namespace

bool is_form_post(const Request& request) {
  return request.method == "POST" &&
         (request.has_content_type(kUrlEncoded) || request.has_content_type("multipart/form-data"));
}

Result<std::optional<PostedForm>> form_to_replay(Exchange& exchange, const Address& address) {
  const Request& request = exchange.request;
  if (!is_form_post(request) || !comes_from_own_page(request, address)) return std::nullopt;
  const size_t limit = exchange.site.settings.get(config::kFormReplay);
  if (limit == 0) return fail(code::form_not_kept, "PepFormReplay is off");
  const Result<std::string_view> body = exchange.body(limit);
  if (!body) return fail(code::form_not_kept, "{}, which PepFormReplay sets", body.error().reason);
  return PostedForm{std::string(exchange.header("Content-Type")), std::string(*body)};
}

Result<std::string> keep_form(Exchange& exchange, const Address& address, const PostedForm& form) {
  const std::string_view cookie = session_cookie(exchange, address);
  if (!was_issued(address, cookie)) {
    return fail(code::form_not_kept,
                "the form is too large for a cookie, and the browser never had a session");
  }
  PEP_CHECK(exchange.allow_waiting());
  Change change{.kind = Change::Kind::insert,
                .value = seal_form(address, form),
                .expires = exchange.now + kLoginTime};
  for (int slot = 0; slot < kFormsPerBrowser; ++slot) {
    change.key = store_key("form", {cookie, "slot", std::to_string(slot)});
    PEP_ASSIGN(const bool kept, exchange.site.store->commit_one(change));
    if (kept) return change.key;
  }
  return fail(code::form_not_kept, "this browser has {} forms waiting already", kFormsPerBrowser);
}

Result<Response> resend_form(Exchange& exchange, const Address& address, std::string_view url,
                             const PostedForm& form, const std::string& key) {
  PEP_CHECK(exchange.allow_waiting());
  PEP_ASSIGN(const PostedForm whole,
             key.empty() ? Result<PostedForm>(form) : take_form(exchange, address, key));
  const std::string ticket = hex_encode(crypto::random_bytes(kTicketBytes));
  PEP_CHECK(
      exchange.site.store->commit_one({Change::Kind::put, ticket_key(exchange, address, ticket),
                                       seal_form(address, whole), exchange.now + kTicketTime}));
  const std::pair<std::string, std::string> field{kTicketField, ticket};
  return self_posting_form("Sending your form", url, {&field, 1});
}

Result<void> restore_form(Exchange& exchange, const Address& address) {
  const Request& request = exchange.request;
  if (request.method != "POST" || !request.has_content_type(kUrlEncoded) ||
      parse_integer(request.header("Content-Length")) != kTicketBodySize) {
    return {};
  }
  PEP_ASSIGN(std::string_view ticket, exchange.body(kTicketBodySize));
  if (take_until(ticket, '=') != kTicketField) return {};
  PEP_ASSIGN(PostedForm form, take_form(exchange, address, ticket_key(exchange, address, ticket)));
  exchange.set_header("Content-Type", std::move(form.content_type));
  exchange.pass.body = std::move(form.body);
  return {};
}

}  // namespace pep::gate::sso
