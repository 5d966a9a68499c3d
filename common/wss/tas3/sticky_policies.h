#pragma once

// The policies that stick to the data in an answer: TAS3 D2.4 sections 2.11.2 and 2.12.

#include <string>
#include <vector>

#include "soap/envelope.h"
#include "wss/tas3/sol1.h"

namespace pep::wss {

/// Removes from `answer` each data item whose sticky policy the pledge does not meet, and gives the
/// reason for each. Fails with answer_withheld if it is unclear which data such a policy means, and
/// with pledge_too_weak if it is one for the whole answer.
Result<std::vector<std::string>> withhold_unpledged(soap::Envelope& answer, const Pledge& pledge);

}  // namespace pep::wss
