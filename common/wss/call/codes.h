#pragma once

#include "wss/codes.h"

namespace pep::code {

PEP_CODE(wrong_soap_version, 400, "This service takes SOAP 1.1 only.",
         "for SOAP 1.2 use PepSoapProfile id-wsf or nextgrid")
PEP_CODE(unsigned_attachments, 415, "This service takes no attachments, since none is signed.", "")
PEP_CODE(missing_header, 400, "The message lacks a header that the profile requires.", "")
PEP_CODE(invalid_header, 400, "A header is repeated, malformed or not allowed.", "")
PEP_CODE(missing_addressing, 400, "The message lacks a WS-Addressing header that it needs.", "")
PEP_CODE(invalid_addressing, 400, "A WS-Addressing header is repeated, malformed or not allowed.",
         "")
PEP_CODE(wrong_actor, 400, "A header of the profile is addressed to another actor.", "")
PEP_CODE(security_not_mandatory, 400, "The Security header must be marked mustUnderstand.", "")
PEP_CODE(framework_mismatch, 400, "The Framework header names another version or profile.", "")
PEP_CODE(wrong_address, 400, "The message is addressed to another service.",
         "To must be the URL that is called, under PepBaseUrl, or else PepEntityId")
PEP_CODE(action_mismatch, 400, "The Action differs from SOAPAction, or does not fit the Body.", "")
PEP_CODE(unknown_action, 400, "This service does not have that Action.",
         "list it with PepSoapAction")
PEP_CODE(unrelated_answer, 502, "The answer belongs to another request.", "")
PEP_CODE(duplicate_message, 403, "A message with this ID has been received already.", "")
PEP_CODE(key_not_confirmed, 403, "The message is not signed by the key that its assertion names.",
         "")
PEP_CODE(wrong_mechanism, 403, "This service needs another kind of assertion.",
         "see mechanism= of PepSoapProfile")
PEP_CODE(wrong_sender, 403, "The message is signed by another party than it should be.", "")
PEP_CODE(unknown_processing_context, 400, "The ProcessingContext is not known here.", "")
PEP_CODE(simulation_refused, 403, "This service does not offer dry runs.",
         "remove no-simulate from PepSoapProfile")
PEP_CODE(bad_usage_directive, 400, "The UsageDirective is malformed or not understood.", "")
PEP_CODE(pledge_too_weak, 403, "The pledge does not meet the obligations that this service sets.",
         "")
PEP_CODE(context_required, 403,
         "This operation needs a FederationContext. The service's WSDL says which.", "")
PEP_CODE(answer_withheld, 502, "The service gave no answer that can be passed on.", "")
PEP_CODE(unverified_answer, 502, "The answer of the service could not be verified.", "")
PEP_CODE(invalid_rule, 400, "The policy rule is malformed.", "")
PEP_CODE(unknown_role, 400, "The resource has no such role.", "list it in PepSoapResource")
PEP_CODE(unknown_rule, 400, "The resource has no such rule.", "")
PEP_CODE(too_many_rules, 400, "The resource has as many rules as it can hold.", "")

}  // namespace pep::code
