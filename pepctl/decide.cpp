#include "decide.h"

#include "base/text.h"
#include "command.h"
#include "inspect.h"
#include "xacml/messages.h"
#include "xml/document.h"

namespace pep::ctl {
namespace {

struct DecideArguments {
  xacml::PolicyFiles files;
  std::string request;
  std::vector<std::string> words;
  std::string at;
  bool explain = false;
};

void print_response(const xacml::Response& response, const std::vector<std::string>* trace) {
  xml::Writer out(xml::Writer::Layout::indented);
  xacml::write_response(out.declaration(), response);
  fmt::print("{}\n", trim(out.finish()));
  if (trace == nullptr) return;
  std::fflush(stdout);
  for (const std::string& line : *trace) fmt::print(stderr, "{}\n", printable(line));
  for (const xacml::Decision& decision : response.results) {
    fmt::print(stderr, "=> {}\n", describe_decision(decision));
  }
}

Result<void> decide_document(const xacml::Policy& policy, const std::string& file,
                             const xacml::DecisionOptions& options) {
  PEP_ASSIGN(const xml::Document document, xml::Document::load(file));
  const Result<xacml::Response> response = xacml::answer(policy, document.root(), options);
  if (!response) return within(file, response.error());
  print_response(*response, options.trace);
  return {};
}

Result<void> decide_words(const xacml::Policy& policy, const std::vector<std::string>& words,
                          xacml::DecisionOptions options) {
  PEP_ASSIGN(WordRequest request, WordRequest::read(words, options.now));
  options.now = request.now();
  if (options.trace != nullptr) {
    for (const std::string& name : request.unused_by(policy)) {
      options.trace->push_back(fmt::format("note: the policy never reads {}", name));
    }
  }
  print_response({.results = {policy.decide(request, options)}}, options.trace);
  return {};
}

Result<Exit> decide_request(const DecideArguments& arguments) {
  if (!arguments.request.empty() && !arguments.words.empty()) {
    return fail(
        code::bad_request,
        "give --request or NAME=VALUE words, not both; for a second policy, repeat --policy");
  }
  std::vector<std::string> trace;
  xacml::DecisionOptions options{.trace = arguments.explain ? &trace : nullptr};
  PEP_ASSIGN(options.now, time_option(arguments.at));
  PEP_ASSIGN(const auto policy, load_policy(arguments.files));
  PEP_CHECK(arguments.request.empty() ? decide_words(*policy, arguments.words, options)
                                      : decide_document(*policy, arguments.request, options));
  return Exit::yes;
}

Command decide_command() {
  const auto arguments = std::make_shared<DecideArguments>();
  return {
      "decide",
      "Decide a request by a policy, and print the XACML Response",
      "pepctl decide --policy site.rules subject.role=guest action=GetMap --explain",
      {{"WORDS", &arguments->words, "The request as NAME=VALUE; repeat a name for more values"},
       {"--policy", &arguments->files.roots,
        "XACML, a .rules file or a folder; repeat it for several roots", true},
       {"--refs", &arguments->files.references, "A folder of policies that are referred to"},
       {"--request", &arguments->request, "An XACML 2.0 or 3.0 Request, in place of words"},
       {"--at", &arguments->at, "Decide as at this time; default now"},
       {"--explain", &arguments->explain, "Tell on standard error what each rule gave, and why"}},
      [arguments] { return decide_request(*arguments); }};
}

const Registration kDecide(decide_command);

}  // namespace

Result<std::shared_ptr<const xacml::Policy>> load_policy(const xacml::PolicyFiles& files) {
  PEP_ASSIGN(auto policy, xacml::Policy::load(files));
  for (const std::string& warning : policy->summary().warnings) {
    fmt::print(stderr, "pepctl: warning: {}\n", printable(warning));
  }
  return policy;
}

std::string describe_decision(const xacml::Decision& decision) {
  std::string line(to_text(decision.effect));
  if (const xacml::Origin* origin = decision.origin) {
    line += origin->line == 0 ? fmt::format(", since no line of {} matches", origin->file)
                              : fmt::format(" by {} ({})", to_text(*origin), origin->id);
  }
  if (!decision.status.message.empty()) line += ": " + decision.status.message;
  for (const xacml::Obligation& obligation : decision.obligations) {
    if (obligation.assignments.empty()) line += "; " + obligation.id;
    for (const xacml::Assignment& assignment : obligation.assignments) {
      line += fmt::format("; {} \"{}\"", assignment.id, assignment.value.text);
    }
  }
  return printable(line);
}

}  // namespace pep::ctl
