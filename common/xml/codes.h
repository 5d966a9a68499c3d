#pragma once

#include "base/code.h"

namespace pep::code {

PEP_CODE(malformed_xml, 400, "The message could not be read.", "")
PEP_CODE(forbidden_xml, 400, "The message has a form that this site does not accept.", "")
PEP_CODE(malformed_message, 400, "The message is incomplete or has an unexpected form.", "")
PEP_CODE(unsigned_message, 403, "The message is not signed.",
         "have the sender sign it; for a login, the assertion or the response")
PEP_CODE(bad_signature, 403, "The signature of the message could not be confirmed.", "")
PEP_CODE(untrusted_key, 403, "The message is signed with a key that this site does not know.",
         "if the sender changed its certificate, load its new metadata or certificate")
PEP_CODE(weak_algorithm, 403, "The message is protected by a method that is no longer safe.",
         "have the peer use current algorithms, or add the option `legacy` to that peer")
PEP_CODE(unsupported_algorithm, 400, "The message is protected by a method that this site lacks.",
         "have the peer use RSA or ECDSA with SHA-2, and AES with RSA-OAEP")
PEP_CODE(decryption_failed, 403, "The message could not be decrypted.",
         "check that the peer encrypts to the certificate in this site's metadata")
PEP_CODE(unverifiable_message, 403, "The message could not be decrypted and verified.", "")

}  // namespace pep::code
