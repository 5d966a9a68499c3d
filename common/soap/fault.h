#pragma once

#include <optional>
#include <string>

#include "soap/envelope.h"

namespace pep::soap {

struct Fault {
  /// Client and Server in SOAP 1.1.
  enum class Kind { sender, receiver, must_understand };

  struct Subcode {
    std::string prefix;
    std::string ns;
    /// Empty for no subcode.
    std::string local;
  };

  Kind kind = Kind::sender;
  /// In SOAP 1.1 it takes the place of the kind, as WS-Security and WS-Trust prescribe.
  Subcode subcode;
  std::string reason;
  /// XML from a Writer.
  std::string detail;
};

/// The Fault element alone, for write_envelope().
std::string write_fault_element(Version version, const Fault& fault);
/// A whole message.
std::string write_fault(Version version, const Fault& fault);

/// 500, but 400 for a sender's fault in SOAP 1.2, as the HTTP bindings have it.
int http_status(Version version, const Fault& fault);

/// The fault in a Body, if there is one.
std::optional<Fault> read_fault(const Envelope& envelope);

}  // namespace pep::soap
