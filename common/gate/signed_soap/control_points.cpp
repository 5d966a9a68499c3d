#include "gate/signed_soap/control_points.h"

#include "gate/policy/enforcement.h"

namespace pep::gate::signed_soap {

void enter_control_point(Exchange& exchange, std::string_view control_point,
                         std::string_view message_id) {
  exchange.facts.push_back({"env.control_point", std::string(control_point)});
  if (!message_id.empty()) exchange.facts.push_back({"env.message_id", std::string(message_id)});
}

JudgedRequest::JudgedRequest(const Exchange& exchange)
    : location_(exchange.location), path_(exchange.request.path), query_(exchange.request.query) {
  for (const char* name : {"Content-Type", "SOAPAction"}) {
    headers_.push_back({name, std::string(exchange.header(name))});
  }
}

Result<void> JudgedRequest::decide_on_answer(Exchange& exchange, std::string_view body,
                                             const soap::Envelope& answer,
                                             std::vector<std::string>* obligations) const {
  Request request = exchange.request;
  request.method = "POST";
  request.path = path_;
  request.query = query_;
  request.has_body = true;
  request.body = body;
  Exchange again({exchange.site, location_, request, exchange.visit});
  again.pass = {
      .identity = exchange.pass.identity, .user = exchange.pass.user, .headers = headers_};
  again.facts = exchange.facts;
  again.facts.push_back({"env.answer", std::string(answer.body().first_child().local_name())});
  again.sticky_obligations = obligations;
  // It is too late to ask an anonymous client to sign in.
  again.auth = {};

  Result<void> decided = policy::enforce(again);
  exchange.rule = again.rule;
  exchange.decision = again.decision;
  exchange.explanation = again.explanation;
  for (const LogLine& line : again.conclude({}).log) exchange.write(line.level, line.text);
  return decided;
}

}  // namespace pep::gate::signed_soap
