#include "gate/policy/soap_facts.h"

#include <algorithm>

#include "base/text.h"
#include "ogc/codes.h"

namespace pep::gate::policy {
namespace {

// Axis and ASMX also run operations for a GET, named in the query or in the path.
bool asks_for_description(const Request& request) {
  std::string_view rest = request.query;
  const std::string name = to_lower(take_until(rest, '='));
  return (request.method == "GET" || request.method == "HEAD") &&
         (name == "wsdl" || name == "singlewsdl" || name == "xsd") &&
         rest.find_first_of("&;") == std::string_view::npos;
}

std::string_view without_request(std::string_view name) {
  constexpr std::string_view kEnd = "Request";
  return name.ends_with(kEnd) ? name.substr(0, name.size() - kEnd.size()) : name;
}

Result<std::string_view> last_word_of(std::string_view action) {
  action = trim(action);
  if (action.size() >= 2 && action.starts_with('"') && action.ends_with('"')) {
    action = trim(action.substr(1, action.size() - 2));
  }
  if (action.find_first_of("\", \t") != std::string_view::npos) {
    return fail(code::ambiguous_request, "\"{}\" is not one SOAP action", printable(action, 200));
  }
  action = action.substr(0, action.find_last_not_of("/#:") + 1);
  return action.substr(action.find_last_of("/#:") + 1);
}

Result<std::vector<std::string>> stated_actions(const Request& request, const RequestBody& body) {
  PEP_ASSIGN(const std::optional<std::string_view> header, sole_header(request, "SOAPAction"));
  // MTOM carries the envelope's own media type in start-info.
  PEP_ASSIGN(const auto inner, soap::MediaType::parse(body.type().parameter("start-info")));
  std::vector<std::string> actions = {std::string(header.value_or("")),
                                      std::string(body.type().parameter("action")),
                                      std::string(inner.parameter("action"))};
  for (const std::string_view ns : {"http://www.w3.org/2005/08/addressing",
                                    "http://schemas.xmlsoap.org/ws/2004/08/addressing"}) {
    PEP_ASSIGN(const xml::Element block, body.envelope()->header().optional_child({ns, "Action"}));
    actions.push_back(block.text());
  }
  return actions;
}

}  // namespace

Result<xml::Element> soap_operation(const Exchange& exchange, RequestBody& body) {
  PEP_ASSIGN(const xml::Element root, body.root());
  if (const soap::Envelope* envelope = body.envelope()) return envelope->payload();
  if (!exchange.request.has_body && asks_for_description(exchange.request)) return root;
  return fail(code::not_soap, "PepProtocol soap takes only envelopes, and a GET for ?wsdl or ?xsd");
}

Result<std::vector<std::string>> rival_operations(const Exchange& exchange, const RequestBody& body,
                                                  xml::Element operation) {
  std::vector<std::string> rivals;
  PEP_ASSIGN(std::vector<std::string> actions, stated_actions(exchange.request, body));
  // Signed SOAP hands a message's Action to the application in this header.
  actions.emplace_back(exchange.header("SOAPAction"));
  for (const std::string& action : actions) {
    PEP_ASSIGN(const std::string_view word, last_word_of(action));
    if (word.empty() || std::ranges::count(rivals, word) > 0 ||
        equals_ignoring_case(without_request(word), without_request(operation.local_name()))) {
      continue;
    }
    rivals.emplace_back(word);
    // The default actions of WS-Addressing add "Request" to the operation's name.
    const std::string_view stem = without_request(word);
    if (!stem.empty() && std::ranges::count(rivals, stem) == 0) rivals.emplace_back(stem);
  }
  return rivals;
}

}  // namespace pep::gate::policy
