#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/policy.h"
#include "gate/policy/form_fields.h"
#include "gate/policy/question.h"
#include "gate/policy/request_body.h"
#include "ogc/request.h"
#include "xacml/attributes.h"

namespace pep::gate::policy {

/// All that a policy can learn of one request. Each part is read when it is first asked for.
class Facts {
 public:
  explicit Facts(Exchange& exchange);

  /// The ways in which an application may read the request, other than the default Reading. Fails
  /// if the request is ambiguous beyond these, or is not of the location's protocol.
  Result<std::vector<Reading>> other_readings();

  /// The values live as long as the exchange, this object and `reading`.
  Result<void> add_values(const Question& question, const Reading& reading, xacml::Bag& values);
  /// The same, as text.
  Result<std::vector<std::string>> texts(const Question& question, const Reading& reading);

  RequestBody& body() { return body_; }
  /// For PepProtocol ogc only.
  Result<const ogc::Request*> map_request();
  const ogc::Request* map_request_if_read() const {
    return map_request_ ? &*map_request_ : nullptr;
  }

 private:
  Result<std::vector<std::string>> other_actions();
  Result<void> add_action(const Question& question, const Reading& reading, xacml::Bag& values);
  Result<void> add_parameter(std::string_view name, xacml::Bag& values);
  Result<void> add_soap_namespace(xacml::Bag& values);
  Result<FormFields> read_fields();
  bool add_exchange_facts(const xacml::Term& term, xacml::Bag& values) const;

  Exchange& exchange_;
  const config::Protocol::Kind protocol_;
  RequestBody body_;
  std::optional<FormFields> fields_;
  std::optional<ogc::Request> map_request_;
};

}  // namespace pep::gate::policy
