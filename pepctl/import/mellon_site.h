#pragma once

#include <map>

#include "import/importers.h"

namespace pep::ctl {

/// Those of mellon's settings that hold for a whole site here. mellon has them per section.
class MellonSite {
 public:
  explicit MellonSite(const Host& host);

  static bool takes(const Node& node);

  /// Why the host's sections cannot be taken for one site; empty if they can.
  const std::string& doubt() const { return doubt_; }
  /// Our word for an attribute, by the provider's name or, if `is_mapped`, that of MellonSetEnv.
  std::string attribute(std::string_view name, bool is_mapped) const;

  Result<void> write(const ImportOptions& options, Draft& draft) const;

 private:
  std::string value(std::string_view name, std::string_view fallback = "") const;
  Result<void> write_registration(const ImportOptions& options, Draft& draft) const;
  void write_providers(const ImportOptions& options, Draft& draft) const;
  void write_variables(Draft& draft) const;

  const Host& host_;
  /// By the name in lower case.
  std::map<std::string, const Node*> values_;
  std::vector<const Node*> providers_;
  std::vector<const Node*> renamings_;
  std::string doubt_;
};

}  // namespace pep::ctl
