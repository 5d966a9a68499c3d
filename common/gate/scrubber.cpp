#include "gate/scrubber.h"

#include <algorithm>

#include "base/text.h"
#include "config/headers.h"
#include "gate/cookies.h"

namespace pep::gate {
namespace {

void append_item(std::string& list, std::string_view separator, std::string_view item) {
  if (item.empty()) return;
  if (!list.empty()) list += separator;
  list += item;
}

// httpd joins several Cookie lines with commas, so one of ours may follow a comma. It is removed
// there, but not believed: a neighbouring host could put it into the value of another cookie.
Scrubber::Action judge_cookies(std::string_view value, std::string& others, std::string& ours) {
  if (!contains(value, kCookiePrefix)) return Scrubber::Action::keep;
  while (!value.empty()) {
    std::string_view cookie = take_until(value, ';');
    std::string kept;
    for (bool first = true; !cookie.empty(); first = false) {
      const std::string_view piece = take_until(cookie, ',');
      if (!is_our_cookie(trim(piece))) {
        append_item(kept, ",", piece);
      } else if (first) {
        append_item(ours, "; ", trim(piece));
      }
    }
    append_item(others, "; ", trim(kept));
  }
  return others.empty() ? Scrubber::Action::remove : Scrubber::Action::rewrite;
}

}  // namespace

void Scrubber::reserve(std::string_view name) {
  if (is_reserved(name)) return;
  names_->entries.push_back({std::string(name), names_->latest.load()});
  names_->latest = &names_->entries.back();
}

Scrubber::Action Scrubber::judge(std::string_view name, std::string_view value,
                                 std::string& rewritten, std::string& our_cookies) const {
  rewritten.clear();
  if (is_reserved(name)) return Action::remove;
  if (equals_ignoring_case(name, "Cookie")) return judge_cookies(value, rewritten, our_cookies);
  if (equals_ignoring_case(name, "Connection")) return judge_connection(value, rewritten);
  // Only a lone bearer token stays: httpd joins repeated lines, and applications parse loosely.
  if (basic_ && equals_ignoring_case(name, "Authorization")) {
    const bool is_one_bearer = starts_with_ignoring_case(value, "Bearer ") &&
                               value.find_first_of(", \t", sizeof "Bearer") == std::string::npos;
    if (!is_one_bearer) return Action::remove;
  }
  return Action::keep;
}

bool Scrubber::is_reserved(std::string_view name) const {
  if (variables_ && (config::is_same_header(name, "Remote-User") ||
                     config::is_same_header(name.substr(0, 5), "SAML-"))) {
    return true;
  }
  for (const Names::Entry* entry = names_->latest; entry != nullptr; entry = entry->earlier) {
    if (config::is_same_header(name, entry->name)) return true;
  }
  return false;
}

// A proxy drops every header that Connection names, which would let a client drop ours.
Scrubber::Action Scrubber::judge_connection(std::string_view value, std::string& rewritten) const {
  const auto is_ours = [this](std::string_view token) {
    return is_reserved(token) || equals_ignoring_case(token, "Authorization") ||
           equals_ignoring_case(token, "Content-Type");
  };
  bool names_ours = false;
  for (size_t end = 0; end < value.size();) {
    const size_t start = end;
    end = std::min(value.find_first_of(", \t;", start), value.size());
    const std::string_view token = value.substr(start, end++ - start);
    if (is_ours(token)) {
      names_ours = true;
    } else {
      append_item(rewritten, ", ", token);
    }
  }
  if (!names_ours) return Action::keep;
  return rewritten.empty() ? Action::remove : Action::rewrite;
}

}  // namespace pep::gate
