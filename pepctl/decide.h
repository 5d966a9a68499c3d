#pragma once

// What `pepctl decide` and `pepctl policy` share.

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/result.h"
#include "xacml/policy.h"

namespace pep::ctl {

/// Prints the warnings on standard error.
Result<std::shared_ptr<const xacml::Policy>> load_policy(const xacml::PolicyFiles& files);

/// One line: the effect, what decided, and with which obligations or error.
std::string describe_decision(const xacml::Decision& decision);

/// A request made of words such as `subject.role=guest`. As in a server, each value takes the data
/// type that the policy asks for.
class WordRequest final : public xacml::AttributeSource {
 public:
  /// `env.now=` among the words takes the place of `now`.
  static Result<WordRequest> read(std::span<const std::string> words, Time now);

  void fetch(const xacml::AttributeKey& key, xacml::Bag& values) override;

  Time now() const { return now_; }
  /// The names that `policy` has no use for.
  std::vector<std::string> unused_by(const xacml::Policy& policy) const;

 private:
  struct Word {
    xacml::Term term;
    std::string value;
  };

  Result<void> add(std::string_view word);
  bool comes_from(std::string_view issuer) const;

  std::vector<Word> words_;
  Time now_;
};

}  // namespace pep::ctl
