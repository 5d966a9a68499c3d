#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "xacml/attributes.h"
#include "xacml/codes.h"
#include "xacml/decision.h"

namespace pep::xacml {

struct Program;

struct PolicyFiles {
  /// Files and folders, of which only one may apply to a request. A folder stands for its *.xml,
  /// *.xacml and *.rules files, without the hidden ones; those that no other refers to are combined
  /// by deny-overrides.
  std::vector<std::string> roots;
  /// Files and folders of policies that count only where they are referred to.
  std::vector<std::string> references;
  /// Without indexes and folded constants: the plain evaluator, for tests and benchmarks.
  bool plain = false;
};

/// What loading found out.
struct PolicySummary {
  /// Each begins with the file and the line.
  std::vector<std::string> warnings;
  /// The ids of all obligations, but not of advice.
  std::vector<std::string> obligations;
  /// The route names that are constants.
  std::vector<std::string> routes;
  /// The headers that obligations may set.
  std::vector<std::string> headers;
  /// Whether any selector or XPath function reads XML content.
  bool reads_content = false;
  size_t rules = 0;
};

struct DecisionOptions {
  Time now;
  bool list_policies = false;
  /// If set, receives lines for people that tell what each rule gave, and why. This is slow.
  std::vector<std::string>* trace = nullptr;
  /// The index may fetch attributes for rules that come after the one that decides.
  bool use_index = true;
};

/// Compiled policies. They never change, and any number of threads may decide at once.
class Policy {
 public:
  /// An error gives the file and the line. `files_read` receives, also after an error, every file
  /// and folder whose change calls for a new load.
  static Result<std::shared_ptr<const Policy>> load(const PolicyFiles& files,
                                                    std::vector<std::string>* files_read = nullptr);

  explicit Policy(std::unique_ptr<const Program> program);
  ~Policy();

  Decision decide(AttributeSource& source, const DecisionOptions& options) const;

  const PolicySummary& summary() const;
  /// All that a source may be asked for, by slot.
  std::span<const AttributeKey* const> attributes() const;

 private:
  std::unique_ptr<const Program> program_;
};

}  // namespace pep::xacml
