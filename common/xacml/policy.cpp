#include "xacml/policy.h"

#include "xacml/engine/decider.h"
#include "xacml/engine/library.h"
#include "xacml/engine/policy_compiler.h"

namespace pep::xacml {

Result<std::shared_ptr<const Policy>> Policy::load(const PolicyFiles& files,
                                                   std::vector<std::string>* files_read) {
  std::vector<std::string> unwanted;
  Library library(files_read != nullptr ? *files_read : unwanted);
  PEP_CHECK(library.read(files));
  PEP_ASSIGN(auto program, compile_policies(library, files.plain));
  return std::make_shared<const Policy>(std::move(program));
}

Policy::Policy(std::unique_ptr<const Program> program) : program_(std::move(program)) {}
Policy::~Policy() = default;

Decision Policy::decide(AttributeSource& source, const DecisionOptions& options) const {
  return make_decision(*program_, source, options);
}

const PolicySummary& Policy::summary() const { return program_->summary; }
std::span<const AttributeKey* const> Policy::attributes() const { return program_->key_list; }

}  // namespace pep::xacml
