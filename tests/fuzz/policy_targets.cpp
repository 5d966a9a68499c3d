#include <array>

#include "base/text.h"
#include "geo/geometry.h"
#include "ogc/area.h"
#include "ogc/layers.h"
#include "ogc/period.h"
#include "saml/federation.h"
#include "target.h"
#include "xacml/messages.h"
#include "xacml/policy.h"
#include "xacml/rules/rules.h"
#include "xml/document.h"

namespace pep::fuzz {
namespace {

const xacml::DecisionOptions kAtNoon{.now = saml::fixture::kNow};

// The parts are the path and query, and any body: XML or a form.
void fuzz_ogc(std::string_view input) {
  static const std::array templates{test::must(ogc::TileTemplate::parse(
      "/wmts/{Layer}/{Time}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}.png"))};
  ogc::Input sent{.query = take_part(input)};
  sent.path = take_until(sent.query, '?');
  const Result<xml::Document> body = xml::Document::parse(input);
  if (body) sent.xml = body->root();
  if (!body) sent.form = input;
  const Result<ogc::Request> request = ogc::read_request(sent, templates);
  if (!request) return;
  (void)ogc::layers_of(*request);
  (void)ogc::area_of(*request);
  (void)ogc::period_of(*request);
}

const Registration kOgc({"ogc", fuzz_ogc});

void fuzz_geometry(std::string_view input) {
  (void)geo::read_wkb(input);
  if (const Result<geo::Geometry> geometry = geo::read_geometry(input)) geo::write_wkt(*geometry);
}

const Registration kGeometry({"geometry", fuzz_geometry, [] { return examples(".geojson"); }});

/// Lines of "subject.role=guest".
class NamedValues final : public xacml::AttributeSource {
 public:
  explicit NamedValues(std::string_view lines) : lines_(split(lines, '\n')) {}

  void fetch(const xacml::AttributeKey& key, xacml::Bag& values) override {
    for (std::string_view line : lines_) {
      if (take_until(line, '=') == to_text(key.term)) values.add_text(line);
    }
  }

 private:
  std::vector<std::string_view> lines_;
};

void fuzz_rules(std::string_view input) {
  static const std::string area =
      scratch().write("europe.geojson", "POLYGON((0 40, 20 40, 20 60, 0 60, 0 40))");
  const std::string path = scratch().write("fuzzed.rules", take_part(input));
  const auto policy = xacml::Policy::load({.roots = {path}});
  if (!policy) return;
  NamedValues request(input);
  const auto plain = test::must(xacml::Policy::load({.roots = {path}, .plain = true}));
  expect((*policy)->decide(request, kAtNoon).effect == plain->decide(request, kAtNoon).effect,
         "the index changes no decision");
  (void)xacml::rules::export_rules(path);
}

const Registration kRules({"rules", fuzz_rules, [] { return examples(".rules"); }});

// The parts are a policy, and a request or a response.
void fuzz_xacml(std::string_view input) {
  const auto policy =
      xacml::Policy::load({.roots = {scratch().write("fuzzed.xml", take_part(input))}});
  const Result<xml::Document> message = xml::Document::parse(input);
  if (!message) return;
  (void)xacml::read_response(message->root());
  if (!policy) return;
  if (const auto response = xacml::answer(**policy, message->root(), kAtNoon)) {
    xml::Writer out;
    xacml::write_response(out, *response);
    const xml::Document written =
        test::must(xml::Document::parse(out.finish(), xml::Document::kFileLimits));
    (void)xacml::read_response(written.root());
  }
}

Seeds xacml_seeds() {
  Seeds policies = examples("policy.xml");
  for (const std::string& rules : examples(".rules")) {
    const Result<std::string> exported =
        xacml::rules::export_rules(scratch().write("seed.rules", rules));
    if (exported) policies.push_back(*exported);
  }
  Seeds seeds;
  for (const std::string& policy : policies) {
    xacml::Request request{.version =
                               seeds.size() % 2 == 0 ? xacml::Version::v2 : xacml::Version::v3};
    request.add(xacml::category::kSubject, "role", xacml::Type::string, "guest");
    xml::Writer out;
    xacml::write_request(out, request);
    seeds.push_back(joined_parts(policy, out.finish()));
  }
  return seeds;
}

const Registration kXacml({"xacml", fuzz_xacml, xacml_seeds});

}  // namespace
}  // namespace pep::fuzz
