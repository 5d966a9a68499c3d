#include "base/text.h"
#include "inspect.h"
#include "json_output.h"
#include "terminal.h"

namespace pep::ctl {

void print_inspection(const Inspection& inspection) {
  for (const saml::Trace::Check& check : inspection.checks) {
    fmt::print("{} {}{}{}\n",
               check.passed ? coloured(Colour::green, "ok     ") : coloured(Colour::red, "FAILED "),
               check.name, check.detail.empty() ? "" : ": ", printable(check.detail));
  }
  for (const std::string& item : inspection.not_checked) {
    fmt::print("not checked: {}\n", printable(item));
  }
  if (inspection.refusal) {
    fmt::print("\nrefused: {}\n", inspection.refusal->code->name);
    return;
  }
  fmt::print("\naccepted\n  issuer: {}\n  NameID: {}\n", printable(inspection.issuer),
             printable(inspection.name_id.value_or("(none)")));
  for (const saml::Attribute& attribute : inspection.attributes) {
    fmt::print("  {}\n", printable(attribute.name));
    for (const std::string& value : attribute.values) fmt::print("    \"{}\"\n", printable(value));
  }
}

void print_inspection_as_json(const Inspection& inspection) {
  using Json = nlohmann::json;
  Json report{{"accepted", !inspection.refusal},
              {"issuer", nullptr},
              {"name_id", nullptr},
              {"attributes", Json::object()},
              {"checks", Json::array()},
              {"not_checked", inspection.not_checked}};
  if (inspection.refusal) {
    report["code"] = inspection.refusal->code->name;
    report["reason"] = inspection.refusal->explain();
  } else {
    report["issuer"] = inspection.issuer;
    if (inspection.name_id) report["name_id"] = *inspection.name_id;
    for (const saml::Attribute& attribute : inspection.attributes) {
      report["attributes"][attribute.name] = attribute.values;
    }
  }
  for (const saml::Trace::Check& check : inspection.checks) {
    report["checks"].push_back(
        {{"name", check.name}, {"passed", check.passed}, {"detail", check.detail}});
  }
  print_json(report);
}

}  // namespace pep::ctl
