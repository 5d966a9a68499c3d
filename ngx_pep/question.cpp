#include "question.h"

#include "configuration.h"
#include "gate/operations/known_user.h"
#include "request_body.h"

namespace pep::nginx {
namespace {

ngx_int_t conclude_question(ngx_http_request_t* r, const gate::Verdict& verdict) {
  passage_of(r).body_limit.reset();
  for (const gate::LogLine& line : verdict.log)
    write_log(r->connection->log, line.level, line.text);
  const bool is_final = std::holds_alternative<gate::Pass>(verdict.outcome) ||
                        std::holds_alternative<gate::Response>(verdict.outcome);
  return is_final ? NGX_OK : NGX_HTTP_INTERNAL_SERVER_ERROR;
}

// Gives NGX_AGAIN if the call has to be made again, with the body.
ngx_int_t take_verdict(ngx_http_request_t* r, Passage& passage, const gate::Verdict& verdict) {
  const auto* need = std::get_if<gate::NeedBody>(&verdict.outcome);
  if (need == nullptr || passage.body_limit) return conclude_question(r, verdict);
  passage.body_limit = need->limit;
  return r->request_body != nullptr ? NGX_AGAIN : read_body(r);
}

ngx_int_t finish_job(ngx_http_request_t* r, Passage& passage, gate::Verdict& verdict) {
  if (!passage.job->is_done) return NGX_DONE;
  Job& job = *std::exchange(passage.job, nullptr);
  gate::Visit& visit = passage.journey.visit;
  if (job.visit.identity) visit.identity = job.visit.identity;
  if (r == r->main) {
    visit.soap_call = job.visit.soap_call;
    visit.has_signed_call = job.visit.has_signed_call;
  }
  verdict = std::move(job.verdict);
  return take_verdict(r, passage, verdict);
}

Queue queue_for(gate::Verdict (*step)(const gate::Call&), const gate::Call& call) {
  if (step == gate::answer_endpoint) return Queue::endpoints;
  if (step == gate::serve) return Queue::services;
  return gate::operations::is_known_user(call) ? Queue::users : Queue::strangers;
}

ngx_int_t call_gate(ngx_http_request_t* r, Passage& passage,
                    gate::Verdict (*step)(const gate::Call&), gate::Demand demand,
                    gate::Verdict& verdict) {
  gate::Request request = describe(r, passage.journey);
  std::shared_ptr<std::string> body;
  if (passage.body_limit) {
    body = std::make_shared<std::string>();
    const Collected collected = collect_body(r, *passage.body_limit, *body);
    if (collected == Collected::unreadable) return NGX_HTTP_INTERNAL_SERVER_ERROR;
    if (collected == Collected::whole) request.body = *body;
    request.body_overflows = collected == Collected::too_long;
  }
  const gate::Call call{*site_of(r), location_of(r), request, passage.journey.visit, demand};
  verdict = step(call);
  if (std::holds_alternative<gate::NeedThread>(verdict.outcome)) {
    const Queue queue = queue_for(step, call);
    passage.job =
        start_job(r, {step, queue, call.site, call.location, demand, request, body, call.visit});
    if (passage.job != nullptr) return NGX_DONE;
    request.waiting = gate::Request::Waiting::exhausted;
    verdict = step(call);
  }
  return take_verdict(r, passage, verdict);
}

}  // namespace

ngx_int_t ask_gate(ngx_http_request_t* r, gate::Verdict (*step)(const gate::Call&),
                   gate::Demand demand, gate::Verdict& verdict) {
  Passage& passage = passage_of(r);
  ngx_int_t status = passage.job != nullptr ? finish_job(r, passage, verdict) : NGX_AGAIN;
  while (status == NGX_AGAIN) status = call_gate(r, passage, step, demand, verdict);
  return status;
}

}  // namespace pep::nginx
