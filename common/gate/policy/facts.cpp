#include "gate/policy/facts.h"

#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "config/headers.h"
#include "gate/attributes.h"
#include "gate/policy/extra_attributes.h"
#include "gate/policy/map_facts.h"
#include "gate/policy/paths.h"
#include "gate/policy/soap_facts.h"

namespace pep::gate::policy {
namespace {

using ProtocolKind = config::Protocol::Kind;
using TermKind = xacml::Term::Kind;

// Frameworks put a method into capitals, and many let a header replace it.
Result<void> check_one_method(const Request& request) {
  if (std::ranges::any_of(request.method, [](char c) { return c >= 'a' && c <= 'z'; })) {
    return fail(code::ambiguous_request, "the method {} is not in capitals", request.method);
  }
  for (const HeaderView& header : request.headers) {
    for (const std::string_view name :
         {"X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override"}) {
      if (header.name.size() == name.size() && config::is_same_header(header.name, name) &&
          header.value != request.method) {
        return fail(code::ambiguous_request, "{} would replace the method", name);
      }
    }
  }
  return {};
}

bool is_about_an_answer(const Exchange& exchange) {
  return std::ranges::any_of(exchange.facts, [](const Field& fact) {
    return fact.name == "env.control_point" && contains(fact.value, ":rs:");
  });
}

void add_environment(const Request& request, std::string_view name, xacml::Bag& values) {
  if (name == "method") values.add_text(request.method);
  if (name == "tls") values.add_text(request.is_tls ? "true" : "false");
}

}  // namespace

Facts::Facts(Exchange& exchange)
    : exchange_(exchange),
      protocol_(exchange.location.get(config::kProtocol).kind),
      body_(exchange) {}

Result<std::vector<std::string>> Facts::other_actions() {
  PEP_CHECK(check_one_method(exchange_.request));
  if (protocol_ == ProtocolKind::ogc) PEP_CHECK(map_request());
  if (protocol_ == ProtocolKind::soap && !is_about_an_answer(exchange_)) {
    PEP_ASSIGN(const xml::Element operation, soap_operation(exchange_, body_));
    if (operation) return rival_operations(exchange_, body_, operation);
  }
  return std::vector<std::string>();
}

Result<std::vector<Reading>> Facts::other_readings() {
  const Request& request = exchange_.request;
  const bool is_clients = request.kind != Request::Kind::subrequest;
  PEP_ASSIGN(const std::vector<std::string> paths,
             is_clients ? other_paths(request.target, request.path)
                        : other_paths(percent_encode(request.path, "/"), request.path));
  PEP_ASSIGN(const std::vector<std::string> actions, other_actions());
  std::vector<Reading> readings;
  readings.reserve(actions.size());
  for (const std::string& action : actions) readings.push_back({"", action});
  for (const std::string& path : paths) {
    readings.push_back({path, ""});
    for (const std::string& action : actions) readings.push_back({path, action});
  }
  return readings;
}

Result<const ogc::Request*> Facts::map_request() {
  if (map_request_) return &*map_request_;
  PEP_ASSIGN(ogc::Request read, read_map_request(exchange_, body_));
  return &map_request_.emplace(std::move(read));
}

Result<FormFields> Facts::read_fields() {
  FormFields fields;
  PEP_CHECK(fields.add_encoded(exchange_.request.query));
  PEP_ASSIGN(const RequestBody::Kind kind, body_.kind());
  if (kind == RequestBody::Kind::multipart && protocol_ == ProtocolKind::http) {
    return fail(code::ambiguous_request, "some applications take {} for a form",
                body_.type().type());
  }
  if (kind != RequestBody::Kind::form && kind != RequestBody::Kind::form_data) return fields;
  PEP_ASSIGN(const std::string_view bytes, body_.bytes());
  PEP_CHECK(kind == RequestBody::Kind::form
                ? fields.add_encoded(bytes)
                : fields.add_multipart(exchange_.header("Content-Type"), bytes));
  return fields;
}

Result<void> Facts::add_parameter(std::string_view name, xacml::Bag& values) {
  if (!fields_) {
    PEP_ASSIGN(FormFields read, read_fields());
    fields_.emplace(std::move(read));
  }
  PEP_ASSIGN(const std::optional<std::string_view> value, fields_->value_of(name));
  if (value) values.add_text(*value);
  return {};
}

Result<void> Facts::add_action(const Question& question, const Reading& reading,
                               xacml::Bag& values) {
  std::string_view name = reading.action;
  if (name.empty() && protocol_ == ProtocolKind::soap) {
    PEP_ASSIGN(const xml::Element operation, soap_operation(exchange_, body_));
    name = operation.local_name();
  }
  if (name.empty()) {
    values.add_text(exchange_.request.method);
    return {};
  }
  // PHP finds the function for an operation in any case.
  for (const std::string& spelled : question.spelling.of_word(name)) values.add_caseless(spelled);
  return {};
}

Result<void> Facts::add_soap_namespace(xacml::Bag& values) {
  PEP_ASSIGN(const xml::Element operation, soap_operation(exchange_, body_));
  if (operation) values.add_text(operation.ns());
  return {};
}

bool Facts::add_exchange_facts(const xacml::Term& term, xacml::Bag& values) const {
  if (exchange_.facts.empty()) return false;
  const std::string name = xacml::to_text(term);
  for (const Field& fact : exchange_.facts) {
    if (fact.name == name) values.add_text(fact.value);
  }
  return !values.empty();
}

Result<void> Facts::add_values(const Question& question, const Reading& reading,
                               xacml::Bag& values) {
  const Request& request = exchange_.request;
  const xacml::Term& term = question.term;
  if (question.is_about_user()) {
    for (const std::string_view value : identity_values(exchange_.pass, question.attribute)) {
      values.add_text(value);
    }
    return {};
  }
  if (term.kind == TermKind::foreign || add_exchange_facts(term, values)) return {};
  if (const config::ExtraAttribute* extra = find_extra(exchange_.location, term)) {
    return add_extra_values(*extra, question, request, body_, values);
  }
  const bool is_resource = term.kind == TermKind::resource;
  if (term.kind == TermKind::resource_id || (is_resource && term.name == "path")) {
    values.add_text(reading.path.empty() ? request.path : std::string_view(reading.path));
    return {};
  }
  if (protocol_ == ProtocolKind::ogc &&
      (is_resource || term.kind == TermKind::action || term.kind == TermKind::param)) {
    PEP_ASSIGN(const ogc::Request* read, map_request());
    return add_map_values(*read, question, values);
  }
  if (term.kind == TermKind::action) return add_action(question, reading, values);
  if (term.kind == TermKind::param) return add_parameter(term.name, values);
  if (protocol_ == ProtocolKind::soap && is_resource && term.name == "namespace") {
    return add_soap_namespace(values);
  }
  if (term.kind == TermKind::ip) values.add_text(request.client_address);
  if (term.kind == TermKind::env) add_environment(request, term.name, values);
  return {};
}

Result<std::vector<std::string>> Facts::texts(const Question& question, const Reading& reading) {
  const xacml::AttributeKey as_text;
  xacml::Arena arena;
  xacml::Bag values(as_text, arena);
  PEP_CHECK(add_values(question, reading, values));
  const xacml::Value bag = values.finish();
  std::vector<std::string> found;
  for (const xacml::Value& value : bag.members()) found.emplace_back(value.text());
  return found;
}

}  // namespace pep::gate::policy
