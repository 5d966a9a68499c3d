#include "user_password.h"

#include <unistd.h>

#include "base/charset.h"
#include "base/file.h"

namespace pep::ctl {
namespace {

constexpr size_t kMaxPasswordFile = 4096;

Result<std::string> prompt_for_password(const char* prompt) {
  // It restores the terminal's echo, also after Ctrl-C.
  const char* typed = getpass(prompt);
  if (typed == nullptr) return fail(code::bad_request, "no password: {}", system_error_text());
  return typed;
}

Result<std::string> password_from_terminal(bool ask_twice) {
  PEP_ASSIGN(std::string password, prompt_for_password("Password: "));
  if (!ask_twice) return password;
  PEP_ASSIGN(const std::string again, prompt_for_password("Once more: "));
  if (again != password) return fail(code::bad_request, "the two passwords differ");
  return password;
}

}  // namespace

Result<std::string> read_password(const std::string& file, bool ask_twice) {
  const bool from_input = file.empty() || file == "-";
  if (from_input && isatty(STDIN_FILENO) != 0) return password_from_terminal(ask_twice);
  PEP_ASSIGN(std::string text, from_input ? read_all(Descriptor(dup(STDIN_FILENO)),
                                                     "standard input", kMaxPasswordFile)
                                          : read_file(file, kMaxPasswordFile));
  const Result<std::string> decoded = decode_text(text);
  if (!decoded) return fail(code::bad_request, "the password is not UTF-8");
  text = decoded->substr(0, decoded->find_first_of("\r\n"));
  if (text.empty()) {
    return fail(code::bad_request, "no password; give it on standard input or in --password-file");
  }
  return text;
}

}  // namespace pep::ctl
