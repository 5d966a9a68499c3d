#pragma once

// WS-Trust Validate. We cannot open a token that we encrypted for another site, so each one is put
// on record by its hash until it expires.

#include <string_view>

#include "store/store.h"
#include "sts/token_issuer.h"
#include "wss/token_verifier.h"

namespace pep::sts {

Result<void> record_issued_token(store::Store& store, const IssuedToken& token,
                                 const RelyingParty& party);

struct Validity {
  Result<void> verdict;
};

/// `audience` may be empty for any. It fails only if the store does.
Result<Validity> validate_token(xml::Element token, std::string_view audience, store::Store& store,
                                wss::TokenTrust trust, Time now);

}  // namespace pep::sts
