#pragma once

// wst:RequestSecurityTokenResponse, and the draft's authenticateResponse.

#include <string>

#include "sts/token_request.h"

namespace pep::sts {

std::string write_token_response(const TokenRequest& request, const IssuedToken& token, Time now);

/// The answer to Validate.
std::string write_validation_response(const TokenRequest& request, const Result<void>& validity);

/// Wraps a response in a RequestSecurityTokenResponseCollection.
std::string write_response_collection(std::string_view dialect, std::string_view response);

/// Takes a response, a collection of one, or an authenticateResponse.
Result<IssuedToken> read_token_response(xml::Element response);

}  // namespace pep::sts
