#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.h"
#include "base/time.h"
#include "gate/codes.h"
#include "gate/pipeline.h"
#include "gate/site.h"
#include "store/store.h"

namespace pep::gate {

/// A refusal as the visitor is told of it. The reason is in the log only.
struct Refusal {
  Code code;
  std::string message;
  /// Finds the log line.
  std::string reference;
  /// Where to try again; may be empty.
  std::string login_url;
  /// The attribute that did not satisfy the rules, such as `subject.role`; may be empty.
  std::string attribute;
};

/// One call of the gate, as its steps see it. A step gives a Result: any failure ends the call, and
/// an ordinary error becomes a refusal.
class Exchange final : public Log {
 public:
  explicit Exchange(const Call& call);

  const Site& site;
  const config::Settings& location;
  const Request& request;
  Visit& visit;
  const Time now;
  /// The credentials accepted here, after the server's Demand.
  config::Auth auth;

  /// What the steps so far want for the request.
  Pass pass;
  /// Go with any answer of ours, refusals too.
  std::vector<Field> answer_headers;
  /// What decided, for the log and the audit: a rule, or a directive and its place.
  std::string rule;
  /// Audit lines that wait for the verdict, since the call may yet be made again.
  std::vector<std::string> shadow_refusals;

  /// Further attributes for the policy, each under a name such as `env.control_point`.
  std::vector<Field> facts;
  /// Receives the SOL1 obligations of a Permit. Where it is null, such an obligation denies.
  std::vector<std::string>* sticky_obligations = nullptr;
  /// Set when a policy refuses: "Deny", "NotApplicable" or "Indeterminate".
  std::string_view decision;

  /// For a refusal: words for the visitor instead of the code's own, and where a login should lead.
  std::string explanation;
  std::string return_to;
  /// For a denial: see Refusal::attribute.
  std::string refused_attribute;
  /// Words a refusal for a program, as a SOAP fault or the like, instead of our page.
  std::function<Response(const Refusal&)> reporter;

  /// The body as the application will get it, so after any replacement. The first time this fails,
  /// and the call is made again with the body. A longer one fails with too_large.
  Result<std::string_view> body(size_t limit);
  /// Likewise for a header that an earlier step may have replaced.
  std::string_view header(std::string_view name) const;
  void set_header(std::string_view name, std::string value);

  /// Call this before anything slow: a private key, a write to the store, the network. On nginx's
  /// event loop it fails, and the call is made again from a thread.
  Result<void> allow_waiting();
  /// Reads the store, and waits only if it has to.
  store::Store::Found look_up(std::string_view key);

  /// Ends the call with a response that is no refusal: `return exchange.answer(...)`.
  Failure answer(Response response);

  /// The one that Host names, or else the first. Fails on a site without a base URL.
  Result<const Address*> address() const;

  /// The verdict, given how the steps ended. A need counts even if a step ignored its failure.
  Verdict conclude(const Result<void>& result);

 private:
  void write_line(Level level, std::string_view line) override;

  std::optional<NeedBody> needs_body_;
  bool needs_thread_ = false;
  std::optional<Response> answer_;
  std::vector<LogLine> log_;
};

/// The key for a record: `kind`, a colon, and a hash of the parts.
std::string store_key(std::string_view kind, std::initializer_list<std::string_view> parts);

}  // namespace pep::gate
