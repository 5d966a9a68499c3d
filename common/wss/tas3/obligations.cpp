#include "wss/tas3/obligations.h"

#include "wss/call/codes.h"
#include "wss/call/names.h"
#include "xml/writer.h"

namespace pep::wss {
namespace {

constexpr std::string_view kXacml2PolicyNs = "urn:oasis:names:tc:xacml:2.0:policy:schema:os";
constexpr std::string_view kXacml3Ns = "urn:oasis:names:tc:xacml:3.0:core:schema:wd-17";
constexpr std::string_view kStringType = "http://www.w3.org/2001/XMLSchema#string";
constexpr std::string_view kSolProcessor = "urn:tas3:sol1";
constexpr std::string_view kPledgeId = "urn:tas3:sol1:pledge";
constexpr std::string_view kRequireId = "urn:tas3:sol1:require";

bool is_sol_obligation(xml::Element element) {
  return is_obligation(element) && element.trimmed_attribute("ObligationId") == kSolProcessor;
}

void write_assignment(xml::Writer& out, std::string_view id, std::string_view expression) {
  if (expression.empty()) return;
  out.open("xa:AttributeAssignment").attribute("AttributeId", id);
  out.attribute("DataType", kStringType).text(expression).close();
}

}  // namespace

bool is_obligation(xml::Element element) {
  return element.is({kXacml2PolicyNs, "Obligation"}) || element.is({kXacml3Ns, "Obligation"});
}

Result<Obligations> read_obligation(xml::Element obligation) {
  if (!is_sol_obligation(obligation)) return Obligations{.has_unknown = true};
  Obligations read;
  int pledges = 0;
  int requirements = 0;
  for (const xml::Element assignment : obligation.children()) {
    const std::string_view id = assignment.trimmed_attribute("AttributeId");
    if (!assignment.is({obligation.ns(), "AttributeAssignment"}) ||
        (id != kPledgeId && id != kRequireId) || assignment.first_child()) {
      return fail(code::bad_usage_directive, "the Obligation holds {} \"{}\"",
                  assignment.local_name(), id);
    }
    if (assignment.trimmed_attribute("DataType") != kStringType) {
      return fail(code::bad_usage_directive, "the DataType of {} is not {}", id, kStringType);
    }
    if (++(id == kPledgeId ? pledges : requirements) > 1) {
      return fail(code::bad_usage_directive, "{} is assigned twice", id);
    }
    (id == kPledgeId ? read.pledge : read.requirement) = assignment.trimmed_text();
  }
  if (read.pledge.size() + read.requirement.size() > kMaxSolBytes) {
    return fail(code::bad_usage_directive, "the Obligation is over {} bytes", kMaxSolBytes);
  }
  return read;
}

Result<Obligations> read_obligations(xml::Element holder) {
  xml::Element found;
  bool has_unknown = false;
  for (const xml::Element child : holder.children()) {
    if (is_sol_obligation(child)) {
      if (found) return fail(code::bad_usage_directive, "there are two Obligations of SOL1");
      found = child;
    } else if (!child.is({kSolNs, "Dict"}) && !child.is({kTas3Ns, "ESLRef"})) {
      has_unknown = true;
    }
  }
  PEP_ASSIGN(Obligations read, found ? read_obligation(found) : Obligations());
  read.has_unknown = has_unknown;
  return read;
}

std::string write_usage_directive(const Obligations& obligations) {
  xml::Writer out;
  out.open("sb:UsageDirective").declare("sb", kBindingNs);
  out.open("xa:Obligation").declare("xa", kXacml2PolicyNs);
  out.attribute("ObligationId", kSolProcessor).attribute("FulfillOn", "Permit");
  write_assignment(out, kPledgeId, obligations.pledge);
  write_assignment(out, kRequireId, obligations.requirement);
  return out.finish();
}

}  // namespace pep::wss
