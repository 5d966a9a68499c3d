#pragma once

#include <optional>
#include <string_view>

#include "gate/exchange.h"
#include "soap/envelope.h"
#include "soap/media_type.h"

namespace pep::gate::policy {

/// The body as the application will get it. Nothing is read until it is asked for, and then once.
class RequestBody {
 public:
  enum class Kind { none, form, form_data, xml, multipart, other };

  explicit RequestBody(Exchange& exchange) : exchange_(exchange) {}

  /// From the headers alone. Fails where applications might disagree on it.
  Result<Kind> kind();
  Result<std::string_view> bytes();
  /// Null unless the body, or the root part of a multipart/related, is XML.
  Result<xml::Element> root();
  /// Once root() has succeeded: null unless that is a SOAP envelope.
  const soap::Envelope* envelope() const { return envelope_ ? &*envelope_ : nullptr; }
  /// Once kind() has succeeded.
  const soap::MediaType& type() const { return type_; }

 private:
  Result<Kind> classify();
  Result<xml::Document> parse_document();

  Exchange& exchange_;
  std::optional<Kind> kind_;
  soap::MediaType type_;
  std::optional<xml::Document> document_;
  std::optional<soap::Envelope> envelope_;
};

/// The value of a header that the policy relies on; nothing if it is absent. Fails if it comes
/// twice or in another spelling, or if Connection has a proxy drop it.
Result<std::optional<std::string_view>> sole_header(const Request& request, std::string_view name);

}  // namespace pep::gate::policy
