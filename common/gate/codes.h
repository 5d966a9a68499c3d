#pragma once

#include "base/code.h"

namespace pep::code {

// Not an error: the step needs the body or a thread, or has answered. See Exchange.
PEP_CODE(interrupted, 500, "Something went wrong on this site.", "")
PEP_CODE(login_required, 401, "You need to sign in to see this.", "")
PEP_CODE(unsolicited_response, 403, "Signing in has to begin at this site.",
         "to let logins begin at the provider, set PepIdpInitiated on")
PEP_CODE(unknown_request, 403, "This sign-in did not begin at this site. Please sign in again.",
         "machines that serve one site need the same first PepKeyPair")
PEP_CODE(login_timed_out, 403, "Signing in took too long. Please sign in again.", "")
PEP_CODE(cookies_missing, 403,
         "Your browser did not return this site's cookie. Allow cookies for this site, and sign in "
         "again in one and the same browser.",
         "")
PEP_CODE(wrong_host, 403,
         "You opened this site under another host name than its own, so its cookie was lost. Use "
         "the link below.",
         "redirect other host names to PepBaseUrl, or correct PepBaseUrl")
PEP_CODE(wrong_browser, 403, "This sign-in began in another browser. Please sign in again.", "")
PEP_CODE(replayed, 403, "This sign-in has been used already. Please sign in again.", "")
PEP_CODE(form_not_kept, 401,
         "You need to sign in, and this site cannot keep your form meanwhile. Sign in in another "
         "tab, then reload this page to send the form again.",
         "")
PEP_CODE(form_gone, 400, "That form was sent already, or is too old. Please fill it in again.", "")
PEP_CODE(no_user, 403, "The sign-in service did not say who you are.",
         "have the provider release that attribute, or name another with PepUser")
PEP_CODE(unusable_user, 403, "Your login name cannot be used on this site.",
         "name another attribute with PepUser")

}  // namespace pep::code
