#include "soap/fault.h"

#include "base/text.h"
#include "xml/writer.h"

namespace pep::soap {
namespace {

std::string_view kind_name(Version version, Fault::Kind kind) {
  if (kind == Fault::Kind::must_understand) return "MustUnderstand";
  if (kind == Fault::Kind::sender) return version == Version::v11 ? "Client" : "Sender";
  return version == Version::v11 ? "Server" : "Receiver";
}

void write_subcode(xml::Writer& out, std::string_view element, const Fault::Subcode& code) {
  out.open(element);
  if (!code.prefix.empty()) out.declare(code.prefix, code.ns).text(code.prefix + ":");
  out.text(code.local).close();
}

void write_fault_11(xml::Writer& out, const Fault& fault) {
  if (fault.subcode.local.empty()) {
    out.element("faultcode", fmt::format("soap:{}", kind_name(Version::v11, fault.kind)));
  } else {
    write_subcode(out, "faultcode", fault.subcode);
  }
  out.element("faultstring", fault.reason);
  if (!fault.detail.empty()) out.open("detail").markup(fault.detail).close();
}

void write_fault_12(xml::Writer& out, const Fault& fault) {
  out.open("soap:Code");
  out.element("soap:Value", fmt::format("soap:{}", kind_name(Version::v12, fault.kind)));
  if (!fault.subcode.local.empty()) {
    write_subcode(out.open("soap:Subcode"), "soap:Value", fault.subcode);
    out.close();
  }
  out.close().open("soap:Reason");
  out.open("soap:Text").attribute("xml:lang", "en").text(fault.reason).close().close();
  if (!fault.detail.empty()) out.open("soap:Detail").markup(fault.detail).close();
}

Fault::Subcode read_code(xml::Element value) {
  const std::string name = value.trimmed_text();
  const size_t colon = name.find(':');
  if (colon == std::string::npos) return {.local = name};
  Fault::Subcode code{.prefix = name.substr(0, colon), .local = name.substr(colon + 1)};
  for (const auto& [prefix, uri] : value.namespaces_in_scope()) {
    if (prefix == code.prefix) code.ns = uri;
  }
  return code;
}

Fault::Kind kind_named(std::string_view name) {
  if (name == "MustUnderstand") return Fault::Kind::must_understand;
  return name.starts_with("Server") || name == "Receiver" ? Fault::Kind::receiver
                                                          : Fault::Kind::sender;
}

}  // namespace

std::string write_fault_element(Version version, const Fault& fault) {
  xml::Writer out;
  (version == Version::v11 ? write_fault_11 : write_fault_12)(out.open("soap:Fault"), fault);
  return out.finish();
}

std::string write_fault(Version version, const Fault& fault) {
  return write_envelope(version, write_fault_element(version, fault));
}

int http_status(Version version, const Fault& fault) {
  return version == Version::v12 && fault.kind == Fault::Kind::sender ? 400 : 500;
}

std::optional<Fault> read_fault(const Envelope& envelope) {
  const std::string_view ns = envelope.root().ns();
  const xml::Element fault = envelope.body().child({ns, "Fault"});
  if (!fault) return std::nullopt;
  if (envelope.version() == Version::v11) {
    Fault::Subcode code = read_code(fault.child({"", "faultcode"}));
    return Fault{.kind = kind_named(code.local),
                 .subcode = code.ns == ns ? Fault::Subcode() : code,
                 .reason = fault.child({"", "faultstring"}).trimmed_text(),
                 .detail = fault.child({"", "detail"}).first_child().serialize()};
  }
  const xml::Element code = fault.child({ns, "Code"});
  return Fault{.kind = kind_named(read_code(code.child({ns, "Value"})).local),
               .subcode = read_code(code.child({ns, "Subcode"}).child({ns, "Value"})),
               .reason = fault.child({ns, "Reason"}).child({ns, "Text"}).trimmed_text(),
               .detail = fault.child({ns, "Detail"}).first_child().serialize()};
}

}  // namespace pep::soap
