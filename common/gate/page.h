#pragma once

#include <nlohmann/json_fwd.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "gate/request.h"
#include "gate/verdict.h"
#include "xml/writer.h"

namespace pep::gate {

inline constexpr std::string_view kHtmlType = "text/html; charset=utf-8";

/// One of our own HTML pages. It needs nothing from elsewhere, and its content security policy lets
/// no script run but its own. Give an element that must not be self-closing some text, even "".
class Page {
 public:
  explicit Page(std::string_view title);

  xml::Writer& html() { return html_; }
  Page& heading(std::string_view text);
  Page& paragraph(std::string_view text);
  Page& link_button(std::string_view label, std::string_view url);

  /// `script` must be a constant. It runs once the page is there.
  Response finish(int status = 200, std::string_view script = {});

 private:
  xml::Writer html_;
};

/// A page that posts `fields` to `url`: by itself, or by a button where scripts are off.
Response self_posting_form(std::string_view title, std::string_view url,
                           std::span<const std::pair<std::string, std::string>> fields);

/// 302 after a GET and 303 after anything else; a browser follows both with a GET.
Response redirect(const Request& request, std::string url);

bool wants_json(const Request& request);
Response json_response(int status, const nlohmann::ordered_json& json);

}  // namespace pep::gate
