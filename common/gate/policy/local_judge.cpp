#include "gate/identity.h"
#include "gate/policy/judge.h"

namespace pep::gate::policy {
namespace {

class RequestAttributes final : public xacml::AttributeSource {
 public:
  RequestAttributes(const Pass& pass, Facts& facts, const Reading& reading,
                    const LoadedPolicy& loaded)
      : pass_(pass), facts_(facts), reading_(reading), loaded_(loaded) {}

  void fetch(const xacml::AttributeKey& key, xacml::Bag& values) override {
    const Question& question = loaded_.questions[key.slot];
    if (key.issuer && !is_issued_by(question, *key.issuer)) return;
    if (key.term.kind == xacml::Term::Kind::subject) last_subject_ = &key.term;
    if (outcome_) outcome_ = facts_.add_values(question, reading_, values);
    if (!outcome_) values.fail("the request could not be read");
  }

  Result<xml::Element> content(std::string_view category) override {
    if (category != xacml::category::kResource) return xml::Element();
    Result<xml::Element> root = facts_.body().root();
    if (!root && outcome_) outcome_ = Failure(root.error());
    return root;
  }

  /// The first error, if there was one.
  const Result<void>& outcome() const { return outcome_; }
  const xacml::Term* last_subject() const { return last_subject_; }

 private:
  bool is_issued_by(const Question& question, std::string_view issuer) const {
    return question.is_about_user() && pass_.identity && pass_.identity->issuer() == issuer;
  }

  const Pass& pass_;
  Facts& facts_;
  const Reading& reading_;
  const LoadedPolicy& loaded_;
  Result<void> outcome_;
  const xacml::Term* last_subject_ = nullptr;
};

Result<Ruling> ruling_of(const Exchange& exchange, Facts& facts, const Reading& reading,
                         const LoadedPolicy& loaded, const std::string& path, bool use_index) {
  RequestAttributes attributes(exchange.pass, facts, reading, loaded);
  Ruling ruling{
      .decision = loaded.policy->decide(attributes, {.now = exchange.now, .use_index = use_index}),
      .headers = loaded.headers,
      .depends_on_user = loaded.asks_about_user};
  PEP_CHECK(attributes.outcome());
  const xacml::Origin* origin = ruling.decision.origin;
  ruling.rule = origin == nullptr || origin->line == 0 ? path : xacml::to_text(*origin);
  if (ruling.rule.starts_with(loaded.prefix)) ruling.rule.erase(0, loaded.prefix.size());
  if (ruling.decision.effect != xacml::Effect::permit && attributes.last_subject() != nullptr) {
    ruling.attribute = xacml::to_text(*attributes.last_subject());
  }
  return ruling;
}

}  // namespace

Result<Ruling> ask_policy(Exchange& exchange, Facts& facts, const Reading& reading,
                          const LoadedPolicy& loaded, const std::string& path) {
  Result<Ruling> ruling = ruling_of(exchange, facts, reading, loaded, path, true);
  if (ruling || ruling.error().code == code::interrupted) return ruling;
  // What could not be read may matter only to rules after the one that decides.
  return ruling_of(exchange, facts, reading, loaded, path, false);
}

}  // namespace pep::gate::policy
