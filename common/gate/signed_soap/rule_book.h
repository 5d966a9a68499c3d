#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "store/store.h"
#include "wss/nextgrid/access_rule.h"

namespace pep::gate::signed_soap {

/// The access rules of one resource, as one record that never expires. Every call may wait.
class RuleBook {
 public:
  static constexpr size_t kMaxRules = 256;

  RuleBook(store::Store& store, std::string_view resource);

  Result<std::vector<wss::AccessRule>> rules() const;
  /// A rule that is there already stays, once.
  Result<void> add(const wss::AccessRule& rule) const;
  /// Fails with unknown_rule, so that nobody believes a mistyped rule to be gone.
  Result<void> remove(const wss::AccessRule& rule) const;

 private:
  using Edit = std::function<Result<void>(std::vector<wss::AccessRule>&)>;
  Result<void> change(const Edit& edit) const;

  store::Store& store_;
  std::string key_;
};

}  // namespace pep::gate::signed_soap
