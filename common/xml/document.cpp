#include "xml/document.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <libxml/parserInternals.h>

#include <algorithm>
#include <climits>
#include <cstdint>

#include "base/charset.h"
#include "base/file.h"
#include "base/text.h"
#include "xml/libxml.h"
#include "xml/writer.h"

namespace pep::xml {
namespace {

// libxml2 compares prefixes and namespace names with each other, many times for each element.
constexpr int kMaxPrefixSize = 64;
constexpr int kMaxNamespaceSize = 1024;
// Its table of names stops growing, and then takes quadratic time.
constexpr int kMaxDistinctNames = 65536;
// So does the set of nodes that a signature over the whole document selects.
constexpr int kMaxInstructions = 64;
// Exclusive canonical XML may spell out the namespace anew for each element and attribute. Their
// sum may be this many times the size of the document, beyond an allowance.
constexpr size_t kMaxNamespaceGrowth = 16;
constexpr size_t kNamespaceAllowance = size_t{1} << 20;

struct ParserGuard {
  bool exceeds(int count, int most, const char* what) {
    if (count <= most) return false;
    violated = what;
    limit = most;
    return true;
  }

  const Limits& limits;
  const Document::ChildHandler& on_child;
  size_t namespace_bytes_left;
  int instructions = 0;
  Result<void> handled = {};
  const char* violated = nullptr;
  int limit = 0;
  bool has_dtd = false;
};

ParserGuard& guard_of(void* parser) {
  return *static_cast<ParserGuard*>(static_cast<xmlParserCtxt*>(parser)->_private);
}

// libxml2 expands internal entities whatever the options say, so it must not see their definitions.
void stop_at_dtd(void* parser, const xmlChar*, const xmlChar*, const xmlChar*) {
  guard_of(parser).has_dtd = true;
  xmlStopParser(static_cast<xmlParserCtxt*>(parser));
}

bool declares_long_name(ParserGuard& guard, int count, const xmlChar** namespaces) {
  for (const xmlChar** pair = namespaces; count-- > 0; pair += 2) {
    if (guard.exceeds(xmlStrlen(pair[0]), kMaxPrefixSize, "bytes in a prefix") ||
        guard.exceeds(xmlStrlen(pair[1]), kMaxNamespaceSize, "bytes in the name of a namespace")) {
      return true;
    }
  }
  return false;
}

bool grows_too_much(ParserGuard& guard, const xmlChar* uri, int count, const xmlChar** attributes) {
  size_t bytes = view(uri).size();
  // Each has five fields: name, prefix, namespace, and the two ends of the value.
  for (const xmlChar** fields = attributes; count-- > 0; fields += 5) {
    bytes += view(fields[2]).size();
  }
  if (bytes <= guard.namespace_bytes_left) {
    guard.namespace_bytes_left -= bytes;
    return false;
  }
  guard.violated = "times its own size in uses of namespaces";
  guard.limit = kMaxNamespaceGrowth;
  return true;
}

void add_limited_instruction(void* parser, const xmlChar* target, const xmlChar* data) {
  ParserGuard& guard = guard_of(parser);
  if (guard.exceeds(++guard.instructions, kMaxInstructions, "processing instructions")) {
    xmlStopParser(static_cast<xmlParserCtxt*>(parser));
    return;
  }
  xmlSAX2ProcessingInstruction(parser, target, data);
}

void start_limited_element(void* context, const xmlChar* name, const xmlChar* prefix,
                           const xmlChar* uri, int namespace_count, const xmlChar** namespaces,
                           int attribute_count, int defaulted, const xmlChar** attributes) {
  auto* parser = static_cast<xmlParserCtxt*>(context);
  ParserGuard& guard = guard_of(parser);
  const Limits& limits = guard.limits;
  if (guard.exceeds(parser->nodeNr + 1, limits.depth, "levels of elements") ||
      guard.exceeds(attribute_count, limits.attributes_per_element, "attributes on an element") ||
      guard.exceeds(parser->nsNr / 2, limits.namespaces_in_scope, "namespaces in scope") ||
      guard.exceeds(xmlDictSize(parser->dict), kMaxDistinctNames, "different names") ||
      declares_long_name(guard, namespace_count, namespaces) ||
      grows_too_much(guard, uri, attribute_count, attributes)) {
    xmlStopParser(parser);
    return;
  }
  xmlSAX2StartElementNs(context, name, prefix, uri, namespace_count, namespaces, attribute_count,
                        defaulted, attributes);
  // An element has 16 bits for its line. libxml2 keeps a greater one in this field, but for text
  // only.
  if (parser->node != nullptr && parser->input->line >= USHRT_MAX) {
    parser->node->psvi = reinterpret_cast<void*>(static_cast<intptr_t>(parser->input->line));
  }
}

void end_watched_element(void* context, const xmlChar* name, const xmlChar* prefix,
                         const xmlChar* uri) {
  xmlSAX2EndElementNs(context, name, prefix, uri);
  auto* parser = static_cast<xmlParserCtxt*>(context);
  if (parser->nodeNr != 1) return;
  ParserGuard& guard = guard_of(parser);
  try {
    guard.handled = guard.on_child(Element(parser->node));
  } catch (const std::exception& error) {
    guard.handled = fail(code::internal_error, "{}", error.what());
  }
  if (guard.handled) return;
  parser->instate = XML_PARSER_EOF;
  parser->disableSAX = 1;
}

// libxml2 parses on after an error with the callbacks, and so our limits, switched off.
void stop_at_error(void* parser, xmlErrorPtr error) {
  if (error->level < XML_ERR_ERROR) return;
  xmlStructuredError(xmlStructuredErrorContext, error);
  auto* context = static_cast<xmlParserCtxt*>(parser);
  context->wellFormed = 0;
  // xmlStopParser would free the input, which the function that reports the error still reads.
  context->instate = XML_PARSER_EOF;
  context->disableSAX = 1;
}

// libxml2 compares all attributes of a tag with each other before it reports the tag, which takes
// quadratic time. This rough count, far above the exact limit, stops such a tag beforehand.
bool has_enormous_tag(std::string_view text) {
  constexpr int kMostAssignments = 4096;
  int assignments = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '<') assignments = 0;
    if (text[at] != '=') continue;
    while (at + 1 < text.size() && is_space(text[at + 1])) ++at;
    const bool quoted = at + 1 < text.size() && (text[at + 1] == '"' || text[at + 1] == '\'');
    if (quoted && ++assignments > kMostAssignments) return true;
  }
  return false;
}

Result<void> check_looks_like_xml(std::string_view text) {
  if (text.empty()) return fail(code::malformed_xml, "it is empty");
  if (starts_with_ignoring_case(text, "<!doctype html") ||
      starts_with_ignoring_case(text, "<html")) {
    return fail(code::malformed_xml, "it is a web page, perhaps a login or error page, not XML");
  }
  if (!text.starts_with('<') || text.find('\0') != std::string_view::npos) {
    return fail(code::malformed_xml, "it is not XML; it begins \"{}\"", printable(text, 40));
  }
  if (has_enormous_tag(text)) return fail(code::forbidden_xml, "a tag has thousands of attributes");
  return {};
}

std::string_view without_declaration(std::string_view text) {
  const size_t end = text.starts_with("<?xml ") ? text.find("?>") : std::string_view::npos;
  return end == std::string_view::npos ? text : text.substr(end + 2);
}

Result<std::string> decode_limited(std::string_view bytes, const Limits& limits) {
  if (bytes.size() > limits.bytes) {
    return fail(code::too_large, "the XML has {} bytes; the limit is {}", bytes.size(),
                limits.bytes);
  }
  Result<std::string> text = decode_text(bytes);
  if (!text) text.error().code = code::malformed_xml;
  return text;
}

Result<DocHandle> parse_utf8(std::string_view whole, const Limits& limits,
                             const Document::ChildHandler& on_child = {}) {
  // White space before the declaration is a slip of pasting, and changes no meaning.
  const std::string_view text = trim(whole);
  PEP_CHECK(check_looks_like_xml(text));

  const ErrorCapture errors;
  const Handle<xmlParserCtxt, xmlFreeParserCtxt> parser(
      xmlCreateMemoryParserCtxt(text.data(), static_cast<int>(text.size())));
  if (!parser) return fail(code::internal_error, "no memory for the XML parser");
  // Another module may have changed the process-wide defaults that a new context starts with.
  parser->options = 0;
  xmlCtxtUseOptions(parser.get(), XML_PARSE_NONET | XML_PARSE_IGNORE_ENC | XML_PARSE_BIG_LINES);
  parser->linenumbers = 1;
  parser->sax->ignorableWhitespace = xmlSAX2Characters;
  parser->sax->internalSubset = stop_at_dtd;
  parser->sax->startElementNs = start_limited_element;
  parser->sax->processingInstruction = add_limited_instruction;
  parser->sax->serror = stop_at_error;
  if (on_child) parser->sax->endElementNs = end_watched_element;
  ParserGuard guard{limits, on_child, kNamespaceAllowance + kMaxNamespaceGrowth * text.size()};
  parser->_private = &guard;
  parser->input->line += static_cast<int>(std::count(whole.data(), text.data(), '\n'));

  xmlParseDocument(parser.get());
  DocHandle document(std::exchange(parser->myDoc, nullptr));
  PEP_CHECK(guard.handled);
  if (guard.has_dtd) return fail(code::forbidden_xml, "it has a DTD, which is never accepted");
  if (guard.violated != nullptr) {
    return fail(code::forbidden_xml, "it has more than {} {}", guard.limit, guard.violated);
  }
  if (!document || !parser->wellFormed || !parser->nsWellFormed || !errors.message().empty() ||
      xmlDocGetRootElement(document.get()) == nullptr) {
    return fail(code::malformed_xml, "line {}: {}", errors.line(), errors.message());
  }
  return document;
}

}  // namespace

void Document::Free::operator()(xmlDoc* document) const { xmlFreeDoc(document); }

Document::Document(xmlDoc* document) : document_(document), root_(xmlDocGetRootElement(document)) {}

Result<Document> Document::parse(std::string_view bytes, const Limits& limits) {
  return parse(bytes, limits, {});
}

Result<Document> Document::parse(std::string_view bytes, const Limits& limits,
                                 const ChildHandler& on_child) {
  PEP_ASSIGN(const std::string text, decode_limited(bytes, limits));
  PEP_ASSIGN(DocHandle parsed, parse_utf8(text, limits, on_child));
  return Document(parsed.release());
}

Result<Document> Document::parse_within(std::string_view bytes, Element context,
                                        const Limits& limits) {
  PEP_ASSIGN(const std::string text, decode_limited(bytes, limits));
  Writer wrapper;
  wrapper.open("context");
  for (const auto& [prefix, uri] : context.namespaces_in_scope()) wrapper.declare(prefix, uri);
  wrapper.markup(without_declaration(trim(text)));

  PEP_ASSIGN(DocHandle parsed, parse_utf8(wrapper.finish(), limits));
  Document document(parsed.release());
  document.root_ = document.root_.first_child();
  if (!document.root_ || document.root_.next_sibling()) {
    return fail(code::malformed_xml, "it is not exactly one element");
  }
  return document;
}

Result<Document> Document::load(const std::string& path) {
  PEP_ASSIGN(const std::string bytes, read_file(path, kFileLimits.bytes));
  Result<Document> document = parse(bytes, kFileLimits);
  if (!document) return within(path, document.error());
  return document;
}

}  // namespace pep::xml
