#pragma once

#include <cstdint>
#include <initializer_list>
#include <set>
#include <string>
#include <string_view>
#include <utility>

namespace pep::gate::operations {

/// Builds the text format of Prometheus, version 0.0.4.
class Exposition {
 public:
  using Labels = std::initializer_list<std::pair<std::string_view, std::string_view>>;
  static constexpr std::string_view kContentType = "text/plain; version=0.0.4; charset=utf-8";

  /// Begins the metric saml_pep_`name`, to which the samples that follow belong.
  void family(std::string_view name, std::string_view type, std::string_view help);
  /// Of samples with the same labels only the first counts, since a scraper refuses a second.
  /// `suffix` is for the parts of a histogram.
  void sample(Labels labels, std::string_view value, std::string_view suffix = {});
  void sample(Labels labels, int64_t value, std::string_view suffix = {}) {
    sample(labels, std::to_string(value), suffix);
  }

  std::string finish() { return std::move(text_); }

 private:
  std::string text_;
  std::string family_;
  std::set<std::string> series_;
};

}  // namespace pep::gate::operations
