#pragma once

// attribute-map.xml and attribute-policy.xml.

#include <map>

#include "import/draft.h"
#include "xml/element.h"

namespace pep::ctl {

struct ShibAttribute {
  /// Our words for it; the first that has a value counts.
  std::vector<std::string> words;
  bool ignores_case = false;
  /// It is made from a NameID of one format, which our word does not check.
  bool is_approximate = false;
  bool must_be_in_scope = false;
  /// Why it cannot be carried over; empty if it can.
  std::string doubt;
};

/// By Shibboleth's id.
using ShibAttributes = std::map<std::string, ShibAttribute, std::less<>>;

/// The name of the attribute that PepPersistentId has to make.
inline constexpr std::string_view kPersistentIdName = "persistent-id";

void read_attribute_map(xml::Element map, ShibAttributes& attributes);

/// We can check scopes, and no more. Any other filter may be what keeps a provider from granting
/// itself a privilege, so its attribute is in doubt.
void apply_attribute_filter(xml::Element filter, ShibAttributes& attributes);

}  // namespace pep::ctl
