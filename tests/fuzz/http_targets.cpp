// What a client sends outside XML, and whole requests through the gate.

#include "base/charset.h"
#include "base/deflate.h"
#include "gate/policy/form_fields.h"
#include "gate/policy/paths.h"
#include "gate/sso/way_back.h"
#include "support/sample_site.h"
#include "target.h"

namespace pep::fuzz {
namespace {

constexpr std::string_view kSiteRules = R"(deny if param.secret is present
deny if resource.layers == "secret" or resource.tenant == "south" or resource.owner == "eve"
permit if resource.area within area("area.wkt") then header "X-Inside" = "yes"
permit if action is present then header "X-Action" = action)";

const sample::RunningSite& running_site() {
  static const sample::RunningSite site = [] {
    scratch().write("site.rules", kSiteRules);
    scratch().write("area.wkt", "POLYGON((0 40, 20 40, 20 60, 0 60, 0 40))");
    scratch().write("users", "alice:*:role=staff\n");
    const std::string policy = "\nPepPolicy site.rules";
    return sample::RunningSite(scratch(),
                               "PepEcp on\nPepStsUsers users\nPepEndpointLayout shibboleth",
                               {{"/ogc", "PepProtocol ogc" + policy},
                                {"/soap", "PepAuth token optional\nPepProtocol soap" + policy},
                                {"/signed", "PepAuth signed-soap"},
                                {"/sts", "PepSts on"},
                                {"/open",
                                 "PepAttribute resource.tenant header=X-Tenant list\n"
                                 "PepAttribute resource.owner xpath=//owner" +
                                     policy},
                                {"/", "PepAuth sso\nPepHeader X-User user"}});
  }();
  return site;
}

void fuzz_cookies(std::string_view input) {
  const gate::Site& site = running_site().site();
  std::string rewritten;
  std::string ours;
  using Action = gate::Scrubber::Action;
  const Action action = site.scrubber.judge("Cookie", input, rewritten, ours);
  if (action != Action::remove) {
    for (const std::string_view cookie : split(action == Action::keep ? input : rewritten, ';')) {
      expect(!gate::is_our_cookie(trim(cookie)), "the application gets no cookie of ours");
    }
  }
  site.addresses[0].cookies.find_all(ours, "b");
  site.addresses[0].secrets.open("login", site.addresses[0].cookies.find(ours, "s"));
  site.scrubber.judge("Connection", input, rewritten, ours);
  site.scrubber.judge(input, "value", rewritten, ours);
}

const Registration kCookies({"cookies", fuzz_cookies, [] {
                               return Seeds{
                                   "a=1; " + sample::stored_value("session-cookie-1") + "; b=\"2\"",
                                   sample::stored_value("login-cookie"),
                                   sample::stored_value("trip-cookies-1"), "keep-alive, X-User",
                                   "x_user"};
                             }});

void fuzz_forms(std::string_view input) {
  if (const Result<Form> form = Form::parse(input)) {
    const std::string encoded = form->encode();
    expect(test::must(Form::parse(encoded)).encode() == encoded, "a form survives encoding");
  }
  gate::policy::FormFields fields;
  std::string_view body = input;
  const std::string_view type = take_part(body);
  if (body.empty() ? fields.add_encoded(input) : fields.add_multipart(type, body)) {
    (void)fields.value_of("a_b");
  }
}

const Registration kForms(
    {"forms", fuzz_forms, [] {
       return Seeds{
           "a_b=1&c=%41+b;d=2&a.b[]=3&&e",
           joined_parts("multipart/form-data; boundary=\"x\"; charset=utf-8",
                        "--x\r\nContent-Disposition: form-data; name=\"a_b\"\r\n\r\n1\r\n--x\r\n"
                        "Content-Disposition: form-data; name=\"f\"; filename=\"f.txt\"\r\n"
                        "Content-Type: text/plain\r\n\r\ntext\r\n--x--\r\n")};
     }});

void fuzz_urls(std::string_view input) {
  const std::string local = gate::sso::local_target(running_site().address(), input);
  expect(local.starts_with('/') && !local.starts_with("//") && !contains(local, "\\") &&
             !contains(local, " ") && !has_control(local),
         "a return URL stays on the site");
  (void)parse_url(input);
  const std::string_view target = take_part(input);
  (void)gate::policy::other_paths(target, input);
}

const Registration kUrls({"urls", fuzz_urls});

void fuzz_encodings(std::string_view input) {
  if (const Result<std::string> text = decode_text(input)) {
    expect(is_utf8(*text), "decoded text is UTF-8");
  }
  if (const auto bytes = base64url_decode(input)) {
    expect(base64url_encode(*bytes) == input, "base64url has one spelling");
  }
  if (const std::optional<Time> time = parse_time(input)) format_time(*time);
  if (const std::optional<Duration> duration = parse_duration(input)) format_duration(*duration);
  base64_decode(input);
  hex_decode(input);
  (void)inflate_framed(input, 4096);
  expect(!has_control(printable(input)), "a log line is one line");
  expect(is_utf8(markup_escape(input)), "markup is UTF-8");
}

const Registration kEncodings({"encodings", fuzz_encodings});

void fuzz_requests(std::string_view input) {
  // Servers refuse these before the gate sees them.
  const std::string_view head = input.substr(0, input.find("\n\n"));
  if (head.find(" /") != head.find(' ') ||
      std::ranges::any_of(head, [](char c) { return is_control(c) && c != '\n' && c != '\t'; })) {
    return;
  }
  // A logout must not take the seeds' session from the inputs after it.
  store::Store& store = running_site().store();
  static const std::vector<store::Change> sessions = [&] {
    std::vector<store::Change> changes;
    test::must(store.scan("session:", [&](std::string_view key, const store::Record& record) {
      changes.push_back({store::Change::Kind::put, std::string(key), record.value, record.expires});
    }));
    return changes;
  }();
  if (!test::must(store.find(sessions.at(0).key))) test::must(store.commit(sessions));

  const gate::Verdict verdict = running_site().send(input);
  for (const gate::LogLine& line : verdict.log) {
    expect(!line.text.starts_with("internal_error") && !has_control(line.text), line.text);
  }
  if (const auto* pass = std::get_if<gate::Pass>(&verdict.outcome)) {
    expect(!pass->identity || pass->identity->name_id() == "alice" ||
               pass->identity->name_id() == "carol",
           "only those who signed in are users");
    for (const Field& header : pass->headers) expect(!has_control(header.value), header.name);
  }
  if (const auto* response = std::get_if<gate::Response>(&verdict.outcome)) {
    for (const Field& header : response->headers) {
      expect(!has_control(header.value), header.name);
      expect(header.name != "Location" || header.value.starts_with("https://site.test/") ||
                 header.value.starts_with("https://idp.test/"),
             "a redirect leads to the site or its provider");
    }
  }
}

Seeds request_seeds() {
  using sample::stored_value;
  const std::string session = stored_value("session-cookie-1");
  const std::string login = stored_value("login-cookie");
  const auto get = [](std::string_view target, std::string_view cookies) {
    return fmt::format("GET {}\nAccept: application/json\nCookie: {}", target, cookies);
  };
  return {
      get("/page?a=1", session),
      get("/saml/session", session),
      get("/saml/logout?return=/bye", session),
      get("/saml/login?terms=" + stored_value("terms-1"), login),
      get(stored_value("arrival-url"), login),
      get(stored_value("refusal-url-1"), session),
      get(stored_value("trip-url"), stored_value("trip-cookies-1")),
      "POST /signed\nContent-Type: text/xml\nSOAPAction: \"urn:Query\"\n\n" + sample::plain_call(),
      "GET /soap?wsdl\nAuthorization: Bearer " +
          base64_encode(sample::signed_by_peer(sample::token11(), sample::kAsToken11))};
}

const Registration kRequests({"requests", fuzz_requests, request_seeds});

}  // namespace
}  // namespace pep::fuzz
