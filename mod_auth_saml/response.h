#pragma once

// Answers that come from the gate, in place of the application's or made from it.

#include "gate/verdict.h"
#include "server_api.h"

namespace pep::httpd {

/// Gives what the calling hook must return, which is never OK.
int respond(request_rec* r, const gate::Response& response);

void register_answer_filter();
/// Holds back the handler's answer for the journey's AnswerFilter.
void insert_answer_filter(request_rec* r);

}  // namespace pep::httpd
