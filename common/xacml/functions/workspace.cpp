#include "xacml/functions/workspace.h"

#include "xacml/functions/contents.h"

namespace pep::xacml {

Value Workspace::exhaustion() const {
  return Value::fault(
      {status::kProcessingError, fmt::format("the decision takes more than {} steps or {} MB",
                                             kMaxSteps, kMaxWorkspaceSize >> 20)},
      arena_);
}

Contents& Workspace::contents() {
  if (contents_ == nullptr) contents_ = arena_.keep(std::make_shared<Contents>(*this));
  return *contents_;
}

Result<bool> Workspace::permits_with(std::string_view, std::string_view) {
  return fail(code::internal_error, "no policy is being evaluated");
}

}  // namespace pep::xacml
