#include "gate/policy/paths.h"

#include <algorithm>

#include "base/charset.h"
#include "base/encoding.h"
#include "base/text.h"
#include "ogc/codes.h"

namespace pep::gate::policy {
namespace {

std::string_view path_of_target(std::string_view target) {
  target = target.substr(0, target.find('?'));
  const size_t scheme = target.starts_with('/') ? std::string_view::npos : target.find("://");
  if (scheme == std::string_view::npos) return target;
  const size_t slash = target.find('/', scheme + 3);
  return slash == std::string_view::npos ? "/" : target.substr(slash);
}

bool is_plain_path(std::string_view path) {
  char before = '\0';
  for (const char c : path) {
    const bool is_mark = c == '-' || c == '_' || ((c == '/' || c == '.') && before != '/');
    if (!is_alnum(c) && !is_mark) return false;
    before = c;
  }
  return true;
}

bool has_escape(std::string_view path) {
  for (size_t at = path.find('%'); at != std::string_view::npos; at = path.find('%', at + 1)) {
    if (at + 2 < path.size() && hex_decode(path.substr(at + 1, 2))) return true;
  }
  return false;
}

bool has_dot_segment(std::string_view path) {
  while (!path.empty()) {
    std::string_view segment = take_until(path, '/');
    segment = take_until(segment, ';');
    if (segment == "." || segment == "..") return true;
  }
  return false;
}

/// What is wrong with a decoded path; empty if nothing is.
std::string_view flaw_in_path(std::string_view path) {
  if (has_dot_segment(path)) return "a dot segment";
  if (contains(path, "//")) return "a doubled slash that the server does not merge";
  if (contains(path, "\\")) return "a backslash";
  if (has_control(path)) return "a control character";
  if (!is_utf8(path)) return "bytes that are not UTF-8";
  if (has_escape(path)) return "a character that is encoded twice";
  // A servlet container drops them, and so may reach what another location guards.
  if (path.find('/', path.find(';')) != std::string_view::npos) return "; before its last segment";
  return {};
}

std::string_view flaw_in_sent_path(std::string_view sent) {
  // Many libraries read what follows as a host.
  if (sent.starts_with("//")) return "two slashes at its start";
  if (contains(sent, "%2f") || contains(sent, "%2F")) return "an encoded slash";
  return contains(sent, "#") ? "a #" : "";
}

Result<void> refuse_flaw(std::string_view path, std::string_view flaw) {
  if (flaw.empty()) return {};
  return fail(code::ambiguous_request, "the path \"{}\" has {}", printable(path, 300), flaw);
}

Result<std::string> decoded_and_merged(std::string_view sent) {
  PEP_CHECK(refuse_flaw(sent, flaw_in_sent_path(sent)));
  std::optional<std::string> path = percent_decode(sent);
  if (!path) return Failure(refuse_flaw(sent, "a broken % escape").error());
  const auto both_slashes = [](char a, char b) { return a == '/' && b == '/'; };
  path->erase(std::unique(path->begin(), path->end(), both_slashes), path->end());
  return std::move(*path);
}

}  // namespace

Result<std::vector<std::string>> other_paths(std::string_view target, std::string_view served) {
  std::vector<std::string> others;
  const std::string_view sent = path_of_target(target);
  if (sent == served && is_plain_path(served)) return others;

  PEP_ASSIGN(const std::string asked, decoded_and_merged(sent));
  for (const std::string_view path : {std::string_view(asked), served}) {
    PEP_CHECK(refuse_flaw(path, flaw_in_path(path)));
    for (const std::string_view other : {path, path.substr(0, path.find(';'))}) {
      if (other != served && std::ranges::count(others, other) == 0) others.emplace_back(other);
    }
  }
  return others;
}

}  // namespace pep::gate::policy
