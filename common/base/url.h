#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace pep {

/// An absolute http or https URL without a user name.
struct Url {
  std::string scheme;
  /// In lower case; an IPv6 address keeps its brackets.
  std::string host;
  int port = 0;
  /// Still percent-encoded; at least "/".
  std::string path;
  std::string query;
  std::string fragment;

  bool is_https() const { return scheme == "https"; }
  bool is_loopback() const;
  /// The host, and the port unless it is the scheme's own: what a browser sends as Host.
  std::string authority() const;
  std::string origin() const;
};

Result<Url> parse_url(std::string_view text);

/// Adds `query` to a URL that may have one already.
std::string append_query(std::string_view url, std::string_view query);

struct Field {
  std::string name;
  std::string value;
};

/// A query, or a body of type application/x-www-form-urlencoded.
class Form {
 public:
  static constexpr size_t kMaxFields = 4096;

  Form() = default;
  /// Refuses a broken escape, and more than kMaxFields fields.
  static Result<Form> parse(std::string_view text);

  const std::vector<Field>& fields() const { return fields_; }
  /// A name given twice is ambiguous, and an error.
  Result<std::optional<std::string_view>> optional(std::string_view name) const;
  Result<std::string_view> required(std::string_view name) const;

  Form& add(std::string_view name, std::string_view value);
  std::string encode() const;

 private:
  std::vector<Field> fields_;
};

}  // namespace pep
