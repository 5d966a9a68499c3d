#include "gate/exchange.h"

#include "base/record.h"
#include "base/text.h"
#include "config/headers.h"
#include "config/site.h"
#include "gate/gate.h"
#include "gate/refusal.h"

namespace pep::gate {
namespace {

config::Auth auth_for(const Call& call) {
  config::Auth auth = call.location.get(config::kAuth);
  switch (call.demand) {
    case Demand::as_configured:
      break;
    case Demand::offer_login:
      auth.optional = auth.optional || !auth.is_on();
      auth.sso = true;
      break;
    case Demand::require_user:
      auth.sso = auth.sso || !auth.is_on();
      auth.optional = false;
      break;
    case Demand::waived:
      auth.optional = true;
      break;
  }
  return auth;
}

}  // namespace

Exchange::Exchange(const Call& call)
    : site(call.site),
      location(call.location),
      request(call.request),
      visit(call.visit),
      now(call.site.gate.host().clock.now()),
      auth(auth_for(call)) {}

Result<std::string_view> Exchange::body(size_t limit) {
  const std::optional<std::string_view> bytes =
      pass.body ? std::optional<std::string_view>(*pass.body) : request.body;
  if (!bytes && !request.has_body) return std::string_view();
  const int64_t announced = parse_integer(request.header("Content-Length")).value_or(0);
  if (request.body_overflows || (bytes ? bytes->size() : static_cast<size_t>(announced)) > limit) {
    return fail(code::too_large, "the body is longer than the limit of {} bytes", limit);
  }
  if (bytes) return *bytes;
  needs_body_ = NeedBody{limit};
  return fail(code::interrupted, "the body is needed");
}

std::string_view Exchange::header(std::string_view name) const {
  for (const Field& edit : pass.headers) {
    if (config::is_same_header(edit.name, name)) return edit.value;
  }
  return request.header(name);
}

void Exchange::set_header(std::string_view name, std::string value) {
  std::erase_if(pass.headers,
                [&](const Field& edit) { return config::is_same_header(edit.name, name); });
  pass.headers.push_back({std::string(name), std::move(value)});
}

Result<void> Exchange::allow_waiting() {
  if (request.waiting == Request::Waiting::allowed) return {};
  if (request.waiting == Request::Waiting::exhausted) {
    return fail(code::overloaded, "too many requests are waiting for a thread");
  }
  needs_thread_ = true;
  return fail(code::interrupted, "a thread is needed");
}

store::Store::Found Exchange::look_up(std::string_view key) {
  if (std::optional<store::Store::Found> found = site.store->find_at_once(key)) {
    return std::move(*found);
  }
  PEP_CHECK(allow_waiting());
  return site.store->find(key);
}

Failure Exchange::answer(Response response) {
  answer_ = std::move(response);
  return fail(code::interrupted, "the request is answered");
}

Result<const Address*> Exchange::address() const {
  if (site.addresses.empty()) return fail(code::bad_configuration, "{}", config::kAddBaseUrl);
  if (site.addresses.size() > 1) {
    const std::string_view host = request.header("Host");
    for (const Address& candidate : site.addresses) {
      if (equals_ignoring_case(host, candidate.url.authority())) return &candidate;
    }
  }
  return &site.addresses.front();
}

Verdict Exchange::conclude(const Result<void>& result) {
  if (needs_body_) return {*needs_body_};
  if (needs_thread_) return {NeedThread{}};
  if (!answer_ && !result) answer_ = refusal_response(*this, result.error());
  if (!answer_) return {std::move(pass), std::move(log_)};
  for (Field& header : answer_headers) answer_->headers.push_back(std::move(header));
  answer_->headers.push_back({"Cache-Control", "no-store"});
  answer_->headers.push_back({"X-Content-Type-Options", "nosniff"});
  return {std::move(*answer_), std::move(log_)};
}

void Exchange::write_line(Level level, std::string_view line) {
  log_.push_back({level, std::string(line)});
}

std::string store_key(std::string_view kind, std::initializer_list<std::string_view> parts) {
  RecordWriter joined(1);
  for (const std::string_view part : parts) joined.text(part);
  const crypto::Sha256 hash = crypto::sha256(joined.finish());
  return std::string(kind).append(":").append(crypto::bytes_of(hash));
}

}  // namespace pep::gate
