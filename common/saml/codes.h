#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(unknown_issuer, 403, "This site does not know the service that you signed in with.",
         "load that provider's metadata with PepIdpMetadata")
PEP_CODE(wrong_issuer, 403, "The answer came from another sign-in service than expected.", "")
PEP_CODE(bad_metadata, 500, "This site is not set up correctly.", "")
PEP_CODE(metadata_expired, 503, "This site's information on the sign-in service is out of date.",
         "fetch the provider's current metadata")
PEP_CODE(provider_refused, 403, "The sign-in service did not sign you in.",
         "the provider's own log has the reason")
PEP_CODE(wrong_destination, 403, "The sign-in was meant for another address.",
         "make PepBaseUrl and the consumer URL registered at the provider agree")
PEP_CODE(wrong_recipient, 403, "The sign-in was meant for another address.",
         "make PepBaseUrl and the consumer URL registered at the provider agree")
PEP_CODE(wrong_audience, 403, "The sign-in was meant for another site.",
         "make PepEntityId and the entity ID registered at the provider agree")
PEP_CODE(not_yet_valid, 403, "The clocks of this site and the sign-in service disagree.",
         "set both clocks by NTP, or raise PepClockSkew")
PEP_CODE(expired, 403, "The sign-in is too old. Please sign in again.",
         "if this happens to fresh logins, set both clocks by NTP, or raise PepClockSkew")
PEP_CODE(wrong_request, 403, "The answer belongs to another request. Please try again.", "")
PEP_CODE(unknown_artifact, 403,
         "This sign-in has been used already, or is too old. Please sign in again.", "")
PEP_CODE(unknown_condition, 403, "The sign-in has a condition that this site cannot check.", "")
PEP_CODE(unconfirmed_subject, 403, "The sign-in cannot be used from a browser.",
         "have the provider send a bearer SubjectConfirmation")

}  // namespace pep::code
