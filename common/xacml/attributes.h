#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "xacml/values/value.h"
#include "xacml/vocabulary.h"
#include "xml/element.h"

namespace pep::xacml {

/// An attribute that a policy asks for. A policy holds one key for all its mentions.
struct AttributeKey {
  /// The position in Policy::attributes().
  uint32_t slot = 0;
  Type type = Type::string;
  /// Values of any declared data type count and are converted, as rules want it.
  bool converts = false;
  Term term;
  std::string category;
  std::string id;
  /// If set, only values from this issuer count.
  std::optional<std::string> issuer;
  /// The constant strings that its values are compared with, sorted.
  std::vector<std::string> literals;
};

/// Collects the values of one attribute. If any of them does not convert to the type that the
/// policy asks for, the attribute is Indeterminate.
class Bag {
 public:
  Bag(const AttributeKey& key, Arena& arena) : key_(key), arena_(arena), members_(arena) {}

  /// `text` is not copied, and must live until the decision returns. NaN and INF are no numbers.
  void add_text(std::string_view text);
  void add_copy(std::string_view text) { add_text(arena_.copy(text)); }
  /// A copy of a word that the application reads in any case: see Value::caseless().
  void add_caseless(std::string_view text);
  /// Converts to a time, a date, a dateTime or a string, in UTC.
  void add_time(Time time);
  void add_geometry(std::shared_ptr<const geo::Geometry> geometry);
  /// A value in its full lexical form, from `holder` if that is not null.
  void add_literal(std::string_view text, xml::Element holder);
  /// `value` has the key's type, and lives until the decision returns.
  void add(const Value& value) { members_.push_back(value); }
  /// Makes the attribute Indeterminate.
  void fail(std::string_view reason, std::string_view code = status::kProcessingError);

  Arena& arena() const { return arena_; }
  bool empty() const { return members_.empty() && !fault_; }
  /// A bag or a fault.
  Value finish() const { return fault_ ? *fault_ : Value::bag(key_.type, members_.items()); }

 private:
  const AttributeKey& key_;
  Arena& arena_;
  ArenaList<Value> members_;
  std::optional<Value> fault_;
};

/// The request, as the engine sees it. It is asked only for what a decision needs, and at most
/// once for each key.
class AttributeSource {
 public:
  virtual ~AttributeSource() = default;

  /// Adds nothing for a missing attribute. The engine then supplies env.time, env.date and env.now.
  virtual void fetch(const AttributeKey& key, Bag& values) = 0;

  /// The root of the XML that selectors of `category` read: null if there is none, an error if it
  /// is unreadable. The selectors of XACML 2.0 see that of the resource as ResourceContent.
  virtual Result<xml::Element> content(std::string_view /*category*/) { return xml::Element(); }

  /// The XACML 2.0 Request element, if the request came as one.
  virtual xml::Element request_element() { return {}; }
};

}  // namespace pep::xacml
