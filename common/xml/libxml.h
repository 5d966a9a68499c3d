#pragma once

// For code that calls libxml2 itself.

#include <libxml/tree.h>
#include <libxml/xmlerror.h>

#include <string>
#include <string_view>

#include "base/handle.h"

namespace pep::xml {

using DocHandle = Handle<xmlDoc, xmlFreeDoc>;

inline std::string_view view(const xmlChar* text) {
  return text == nullptr ? std::string_view() : reinterpret_cast<const char*>(text);
}

inline const xmlChar* chars(const char* text) { return reinterpret_cast<const xmlChar*>(text); }
inline const xmlChar* chars(const std::string& text) { return chars(text.c_str()); }

/// Safe to call again, and from any thread.
void initialize_libxml();

/// While it lives, libxml2's messages on this thread go neither to standard error nor to the
/// handlers of another module in the process, such as mod_php.
class ErrorCapture {
 public:
  ErrorCapture();
  ErrorCapture(const ErrorCapture&) = delete;
  ErrorCapture& operator=(const ErrorCapture&) = delete;
  ~ErrorCapture();

  /// The first error; empty if there was none.
  const std::string& message() const { return message_; }
  int line() const { return line_; }

 private:
  static void record(void* capture, xmlErrorPtr error);

  std::string message_;
  int line_ = 0;
  xmlStructuredErrorFunc structured_;
  void* structured_context_;
  xmlGenericErrorFunc generic_;
  void* generic_context_;
};

}  // namespace pep::xml
