#pragma once

#include <string_view>

#include "sts/service_settings.h"

namespace pep::sts {

/// What a delegate says about its user, from the plain assertion that it answered with. Only that
/// is taken: we never sign XML that another party wrote. Any failure is bad_peer_answer.
Result<Claims> read_delegated_claims(std::string_view assertion, const Delegate& delegate, Time now,
                                     Duration skew);

}  // namespace pep::sts
