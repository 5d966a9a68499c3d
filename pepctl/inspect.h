#pragma once

// What `pepctl inspect` does with each kind of message.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "base/time.h"
#include "crypto/key.h"
#include "saml/assertion.h"
#include "saml/trace.h"
#include "xml/element.h"

namespace pep::ctl {

/// The command line, with its keys and its time already read. Whatever was not given is empty.
struct InspectOptions {
  std::vector<std::string> metadata_files;
  std::string entity_id;
  std::string acs_url;
  /// For a token: the file with its issuer's certificate.
  std::string issuer_certificate;
  std::vector<crypto::PrivateKey> keys;
  Time at;
  Duration clock_skew{};
  bool legacy = false;
};

/// What the checks of one message found.
struct Inspection {
  std::vector<saml::Trace::Check> checks;
  /// Absent if the message is accepted.
  std::optional<Error> refusal;
  /// The rest is shown only for an accepted message.
  std::string issuer;
  std::optional<std::string> name_id;
  saml::Attributes attributes;
  /// What only a running server could check.
  std::vector<std::string> not_checked;
};

/// Defining one at namespace scope teaches the command another kind of message. Whatever none of
/// them recognises is taken for a login response.
struct Inspector {
  using Recognises = bool (*)(xml::Element root);
  /// An error is one of usage or loading; a refusal is part of the Inspection.
  using Inspects = Result<Inspection> (*)(std::string_view xml, const InspectOptions& options);

  Inspector(Recognises recognises, Inspects inspects);
};

Result<Inspection> inspect_response(std::string_view xml, const InspectOptions& options);

/// The XML in a capture: XML itself, base64, a form body, or the URL of a redirect.
Result<std::string> unwrap_capture(std::string_view bytes);

void print_inspection(const Inspection& inspection);
void print_inspection_as_json(const Inspection& inspection);

/// The value of --at; now if it is empty.
Result<Time> time_option(const std::string& text);

}  // namespace pep::ctl
