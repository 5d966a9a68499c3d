#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/log.h"
#include "base/result.h"
#include "base/time.h"
#include "config/settings.h"

namespace pep::config {

/// A directive that is of no use unless its site has another setting.
struct Need {
  const SettingKey* setting;
  /// The cure: "add PepBaseUrl ...".
  std::string advice;
  /// The site's block; the sites that inherit from it count too.
  const Block* site;
  /// The needy directive and its place.
  std::string where;
};

/// One use of a directive. Its handler takes the words that it understands; any left over are an
/// error. Errors need not name the directive or its place: that is added.
class Statement {
 public:
  struct Context {
    /// Of the section in which the directive stands, by the directive's scope.
    Block& block;
    /// Of the enclosing server, for what a location has to tell its whole site.
    Block& site;
    Origin origin;
    /// Relative paths begin here.
    std::string base_dir;
    Log& log;
  };

  Statement(std::string_view directive, std::vector<std::string> words, Context context,
            std::vector<Need>& needs);

  Block& block() const { return context_.block; }
  Block& site() const { return context_.site; }
  const Origin& origin() const { return context_.origin; }
  /// The directive and its place, to begin an error that is found later.
  std::string where() const;

  bool has_more() const { return !words_.empty(); }
  /// The next word. The directive's `min_words` are sure to be there; beyond them it is empty.
  std::string take();
  std::vector<std::string> take_all();
  /// The next word as an absolute path.
  std::string take_path();
  Result<bool> take_switch();
  /// A positive time, unless `allow_zero`.
  Result<Duration> take_duration(bool allow_zero = false);
  /// Bytes, or with k or m.
  Result<size_t> take_size();

  /// These look at all remaining words, so take the positional ones first.
  bool take_flag(std::string_view name);
  /// The value of a word `name=value`.
  std::optional<std::string> take_option(std::string_view name);

  std::string absolute(std::string_view path) const;
  void warn(std::string_view message) const;
  /// Fails the configuration, once it is complete, if the site lacks `setting`.
  void needs(const SettingKey& setting, std::string advice);

 private:
  std::string_view directive_;
  std::vector<std::string> words_;
  Context context_;
  std::vector<Need>& needs_;
};

Result<size_t> parse_size(std::string_view word);

}  // namespace pep::config
