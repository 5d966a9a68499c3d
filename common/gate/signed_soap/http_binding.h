#pragma once

// How envelopes travel in HTTP requests and answers.

#include <string>
#include <vector>

#include "gate/exchange.h"
#include "soap/envelope.h"

namespace pep::gate::signed_soap {

/// What SOAPAction and the action parameter of Content-Type say, unquoted and unless empty.
std::vector<std::string> http_actions(const Request& request);

/// The version that Content-Type suggests, for a body that is yet to be read.
soap::Version likely_version(const Request& request);

/// The body of a POST. Once this succeeds, the exchange may wait.
Result<std::string_view> posted_body(Exchange& exchange);

/// Sends `envelope` on in place of the request's body. `action` may be empty.
void replace_request(Exchange& exchange, std::string envelope, soap::Version version,
                     std::string_view action);

/// The envelope in an answer, with any Content-Encoding undone. An answer that only acknowledges
/// counts as an envelope of `version` with an empty Body.
Result<soap::Envelope> envelope_in(const Response& answer, bool is_whole, size_t limit,
                                   soap::Version version);

/// `answer` without its body, and with a status that fits `envelope`.
Response head_for(Response answer, const soap::Envelope& envelope);

}  // namespace pep::gate::signed_soap
