#pragma once

// A refusal as each profile words it.

#include <string>
#include <string_view>

#include "soap/fault.h"
#include "wss/call/profile.h"

namespace pep::wss {

struct Complaint {
  Code code;
  /// Safe to show to anybody.
  std::string_view message;
  /// Finds the log line.
  std::string_view reference;
  /// The MessageID of the refused message; may be empty.
  std::string_view message_id;
  /// The policy's decision, if that is what refused.
  std::string_view decision;
};

/// A status code of ID-WSF or of TAS3.
std::string_view status_for(const Complaint& complaint, const Profile& profile);

/// Its detail is a Liberty Status, and inside that is another with our own code and the reference.
soap::Fault fault_for(const Complaint& complaint, const Profile& profile, soap::Version version);

/// The wsa:Action of a message that holds `fault`.
std::string_view fault_action(const soap::Fault& fault);

/// The TAS3 Status header.
std::string write_status_header(std::string_view control_point, std::string_view status,
                                std::string_view comment = {});

}  // namespace pep::wss
