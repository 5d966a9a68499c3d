#pragma once

// A form that met an expired session reaches the application after the login. The browser then
// posts a ticket to the form's URL, and the gate puts the kept bytes in its place. So the server
// judges a real POST, and files and character sets arrive unchanged.

#include <optional>
#include <string>
#include <string_view>

#include "gate/exchange.h"

namespace pep::gate::sso {

struct PostedForm {
  std::string content_type;
  std::string body;
};

bool is_form_post(const Request& request);

/// The request's form, if it came from this site's own pages. Fails with form_not_kept if it is
/// larger than PepFormReplay allows.
Result<std::optional<PostedForm>> form_to_replay(Exchange& exchange, const Address& address);

/// Stores a form that is too large for a cookie, and gives its key. Anonymous clients store
/// nothing: only a browser that had a session here can, and only a few forms.
Result<std::string> keep_form(Exchange& exchange, const Address& address, const PostedForm& form);

/// For a signed-in browser: the page that posts the ticket for `form`, or for the one that is kept
/// under `key` if that is not empty.
Result<Response> resend_form(Exchange& exchange, const Address& address, std::string_view url,
                             const PostedForm& form, const std::string& key);

/// If the request of a signed-in browser posts a ticket, puts the form into the pass.
Result<void> restore_form(Exchange& exchange, const Address& address);

}  // namespace pep::gate::sso
