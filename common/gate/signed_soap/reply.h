#pragma once

// The messages with which we answer a caller: signed ones, and faults.

#include <string>
#include <vector>

#include "gate/exchange.h"
#include "soap/envelope.h"
#include "wss/call/signer.h"

namespace pep::gate::signed_soap {

/// What is known of a request, as far as its answer depends on it.
struct ReplyTerms {
  const wss::Profile* profile;
  soap::Version version;
  /// Empty if the request had none that can be repeated.
  std::string message_id;
  /// For an answer that is no fault and brings no Action of its own.
  std::string action;
  /// The caller is a legacy client of ours, who would choke on a signature.
  bool is_plain = false;
};

/// `plain` with the profile's headers, `more_headers` and our signature. The exchange may wait.
Result<std::string> signed_reply(const Exchange& exchange, const ReplyTerms& terms,
                                 soap::Envelope plain, std::vector<std::string> more_headers = {});

/// The same for an answer of our own, around `payload`.
Result<Response> reply_with(Exchange& exchange, const ReplyTerms& terms, std::string_view payload,
                            std::vector<std::string> more_headers = {});

/// From now on a refusal is a fault of the profile, which arose at that control point.
void report_as_fault(Exchange& exchange, ReplyTerms terms, std::string_view control_point);

}  // namespace pep::gate::signed_soap
