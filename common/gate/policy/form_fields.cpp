#include "gate/policy/form_fields.h"

#include <algorithm>

#include "base/charset.h"
#include "base/text.h"
#include "gate/policy/form_data.h"
#include "ogc/codes.h"

namespace pep::gate::policy {
namespace {

using namespace std::string_view_literals;

/// ASP.NET ignores case. PHP drops leading spaces, stops at a zero byte and turns three characters
/// into `_`. Many read `a[]`, `a[0]` and `[a]` as `a`.
bool may_be_taken_for(std::string_view sent, std::string_view wanted) {
  const auto is_wanted = [&](std::string_view name) {
    const auto folded = [](char c) { return c == ' ' || c == '.' || c == '[' ? '_' : to_lower(c); };
    return std::ranges::equal(name, wanted, {}, folded, folded);
  };
  sent.remove_prefix(std::min(sent.find_first_not_of(" ?[]"), sent.size()));
  sent = trim(sent.substr(0, sent.find('\0')));
  return is_wanted(sent) || is_wanted(sent.substr(0, sent.find_first_of("[]")));
}

Failure unclear_field(std::string_view name, std::string_view how) {
  return fail(code::ambiguous_request, "the parameter {} {}", name, how);
}

}  // namespace

Result<void> FormFields::add_encoded(std::string_view text) {
  PEP_ASSIGN(const Form form, Form::parse(text));
  fields_.insert(fields_.end(), form.fields().begin(), form.fields().end());
  if (!contains(text, ";")) return {};
  std::string split_text(text);
  std::ranges::replace(split_text, ';', '&');
  PEP_ASSIGN(const Form split_form, Form::parse(split_text));
  split_fields_.insert(split_fields_.end(), split_form.fields().begin(), split_form.fields().end());
  return {};
}

Result<void> FormFields::add_multipart(std::string_view content_type, std::string_view body) {
  PEP_ASSIGN(std::vector<FormPart> parts, read_form_data(content_type, body));
  for (FormPart& part : parts) {
    if (part.is_file) {
      files_.push_back(std::move(part.name));
    } else {
      fields_.push_back({std::move(part.name), std::string(part.content)});
    }
  }
  return {};
}

Result<std::optional<std::string_view>> FormFields::value_of(std::string_view name) const {
  std::optional<std::string_view> value;
  for (const Field& field : fields_) {
    if (field.name == name) {
      if (value && value != field.value) return unclear_field(name, "has two different values");
      value = field.value;
    } else if (may_be_taken_for(field.name, name)) {
      return unclear_field(name, fmt::format("is spelled \"{}\"", printable(field.name, 60)));
    }
  }
  for (const Field& field : split_fields_) {
    if (may_be_taken_for(field.name, name) && (field.name != name || value != field.value)) {
      return unclear_field(name, "borders on a semicolon");
    }
  }
  for (const std::string& file : files_) {
    if (may_be_taken_for(file, name)) return unclear_field(name, "comes as a file");
  }
  if (value && (contains(*value, "\0"sv) || !is_utf8(*value))) {
    return unclear_field(name, "holds a zero byte or is not UTF-8");
  }
  return value;
}

}  // namespace pep::gate::policy
