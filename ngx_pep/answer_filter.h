#pragma once

namespace pep::nginx {

/// Holds back the application's answer for the journey's gate::AnswerFilter.
void install_answer_filter();

}  // namespace pep::nginx
