#include "xml/libxml.h"

#include <libxml/globals.h>
#include <libxml/parser.h>

#include "base/text.h"

namespace pep::xml {
namespace {

void ignore_message(void* /*context*/, const char* /*format*/, ...) {}

}  // namespace

void initialize_libxml() { [[maybe_unused]] static const bool done = (xmlInitParser(), true); }

ErrorCapture::ErrorCapture() {
  initialize_libxml();
  structured_ = xmlStructuredError;
  structured_context_ = xmlStructuredErrorContext;
  generic_ = xmlGenericError;
  generic_context_ = xmlGenericErrorContext;
  xmlSetStructuredErrorFunc(this, record);
  xmlSetGenericErrorFunc(nullptr, ignore_message);
}

ErrorCapture::~ErrorCapture() {
  xmlSetStructuredErrorFunc(structured_context_, structured_);
  xmlSetGenericErrorFunc(generic_context_, generic_);
}

void ErrorCapture::record(void* capture, xmlErrorPtr error) {
  auto* self = static_cast<ErrorCapture*>(capture);
  if (error->level < XML_ERR_ERROR || error->message == nullptr || !self->message_.empty()) return;
  self->message_ = trim(error->message);
  self->line_ = error->line;
}

}  // namespace pep::xml
