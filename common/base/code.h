#pragma once

#include <string_view>

namespace pep {

struct CodeInfo {
  /// Public and stable: it stands in logs and on pages.
  std::string_view name;
  int status;
  /// Safe to show to anybody.
  std::string_view message;
  /// Empty where the reason says it all.
  std::string_view cure;
};

/// A kind of error. Each folder defines its own in codes.h; the general ones follow here.
class Code {
 public:
  constexpr Code(const CodeInfo& info) : info_(&info) {}

  constexpr const CodeInfo* operator->() const { return info_; }
  friend constexpr bool operator==(Code a, Code b) { return a.info_ == b.info_; }

 private:
  const CodeInfo* info_;
};

}  // namespace pep

/// PEP_CODE(name, HTTP status, what a visitor is told, what an administrator can do)
#define PEP_CODE(name, ...) inline constexpr ::pep::CodeInfo name{#name, __VA_ARGS__};

namespace pep::code {

PEP_CODE(bad_configuration, 500, "This site is not set up correctly.", "")
PEP_CODE(unreadable_file, 500, "This site is not set up correctly.", "")
PEP_CODE(internal_error, 500, "Something went wrong on this site.", "")
PEP_CODE(store_unavailable, 503, "This site cannot check sign-ins just now. Try again shortly.",
         "check that the store is reachable and writable, and that its disk has room")
PEP_CODE(overloaded, 503, "This site is too busy just now. Try again shortly.",
         "look for a flood of requests or a stalled peer")
PEP_CODE(damaged_record, 503, "This site cannot check sign-ins just now. Try again shortly.",
         "the store is damaged, or a later release wrote it")
PEP_CODE(bad_request, 400, "The request could not be understood.", "")
PEP_CODE(too_large, 413, "The request is larger than this site accepts.", "")
PEP_CODE(not_found, 404, "There is no such page.", "")
PEP_CODE(wrong_method, 405, "This page cannot be used in that way.", "")
PEP_CODE(access_denied, 403, "Your account does not have access to this page.", "")

}  // namespace pep::code
