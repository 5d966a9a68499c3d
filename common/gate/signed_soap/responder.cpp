#include "gate/signed_soap/responder.h"

#include "base/text.h"
#include "config/access.h"
#include "gate/answer_filter.h"
#include "gate/policy/enforcement.h"
#include "gate/signed_soap/http_binding.h"
#include "wss/call/codes.h"
#include "wss/call/fault.h"
#include "wss/call/names.h"
#include "wss/tas3/sticky_policies.h"
#include "xml/editor.h"

namespace pep::gate::signed_soap {
namespace {

Failure withheld(const Response& answer, const Error& cause) {
  return fail(code::answer_withheld, "the application's answer, with status {}: {}", answer.status,
              cause.reason);
}

// One by one: joined, the purposes of two obligations would read as a choice.
Result<void> check_pledge(const wss::Pledge& pledge, const std::vector<std::string>& obligations) {
  for (const std::string& obligation : obligations) PEP_CHECK(pledge.meets(obligation));
  return {};
}

class SigningFilter final : public AnswerFilter {
 public:
  SigningFilter(std::shared_ptr<const ServedCall> served, size_t limit)
      : served_(std::move(served)), limit_(limit) {}

  size_t limit() const override { return limit_; }

  Result<Response> filter(Exchange& exchange, Response answer, bool is_whole) const override {
    const ReplyTerms& terms = served_->reply;
    report_as_fault(exchange, terms, wss::control_point::kResponseOut);
    PEP_CHECK(exchange.allow_waiting());
    Result<soap::Envelope> envelope = envelope_in(answer, is_whole, limit_, terms.version);
    if (!envelope) return withheld(answer, envelope.error());
    if (terms.profile->family == wss::Profile::Family::liberty_basic &&
        envelope->version() != terms.version) {
      return withheld(answer, {code::wrong_soap_version, "it is SOAP 1.2"});
    }
    std::vector<std::string> headers;
    if (terms.profile->is_tas3()) {
      PEP_ASSIGN(headers, release_data(exchange, *envelope));
    }
    Response response = head_for(answer, *envelope);
    Result<std::string> body = signed_reply(exchange, terms, std::move(*envelope), headers);
    if (!body) return withheld(answer, body.error());
    response.body = std::move(*body);
    return response;
  }

 private:
  /// The Response Out control point. Gives the headers to add.
  Result<std::vector<std::string>> release_data(Exchange& exchange, soap::Envelope& answer) const {
    std::vector<std::string> obligations = served_->obligations;
    enter_control_point(exchange, wss::control_point::kResponseOut, served_->call->message_id);
    for (const JudgedRequest& request : served_->judged) {
      PEP_CHECK(
          request.decide_on_answer(exchange, served_->call->plain_envelope, answer, &obligations));
    }

    const wss::Pledge pledge(served_->call->obligations.pledge, exchange.now);
    PEP_CHECK(check_pledge(pledge, obligations));
    PEP_ASSIGN(const std::vector<std::string> reasons, wss::withhold_unpledged(answer, pledge));
    if (!reasons.empty()) {
      exchange.write(Level::info, printable(fmt::format("withheld {} data items; the first is {}",
                                                        reasons.size(), reasons.front())));
    }
    PEP_ASSIGN(const std::string required, merge_obligations(answer, std::move(obligations)));

    std::vector<std::string> headers;
    if (!required.empty()) headers.push_back(wss::write_usage_directive({.requirement = required}));
    if (!answer.header().child(wss::header::kStatus)) {
      const bool failed = static_cast<bool>(answer.body().child({answer.root().ns(), "Fault"}));
      headers.push_back(
          wss::write_status_header(wss::control_point::kApplication, failed ? "Failed" : "OK"));
    }
    return headers;
  }

  // A message has one UsageDirective, so the application's own is taken into ours.
  static Result<std::string> merge_obligations(soap::Envelope& answer,
                                               std::vector<std::string> obligations) {
    std::vector<xml::Element> own = answer.header().children(wss::header::kUsageDirective);
    for (const xml::Element directive : own) {
      PEP_ASSIGN(wss::Obligations read, wss::read_obligations(directive));
      obligations.push_back(std::move(read.requirement));
    }
    xml::remove_elements(std::move(own));
    return wss::join_sol(obligations);
  }

  std::shared_ptr<const ServedCall> served_;
  size_t limit_;
};

}  // namespace

Result<void> check_before_application(Exchange& exchange, const ServedCall& served) {
  const wss::Pledge pledge(served.call->obligations.pledge, exchange.now);
  PEP_CHECK(check_pledge(pledge, served.obligations));
  if (!served.call->is_simulation) return {};
  PEP_ASSIGN(Response response,
             reply_with(exchange, served.reply, "",
                        {wss::write_status_header(wss::control_point::kRequestIn, "OK")}));
  return exchange.answer(std::move(response));
}

void await_answer(Exchange& exchange, const std::shared_ptr<ServedCall>& served) {
  if (policy::applies(exchange.location)) served->judged.emplace_back(exchange);
  exchange.pass.answer_filter =
      std::make_shared<SigningFilter>(served, exchange.location.get(config::kBodyLimit));
}

}  // namespace pep::gate::signed_soap
