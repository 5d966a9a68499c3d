#include "base/url.h"

#include "support/results.h"

namespace pep::test {

TEST(Url, GivesTheOriginAsABrowserWritesIt) {
  EXPECT_EQ(must(parse_url("HTTPS://App.Example.org:443/a?b#c")).origin(),
            "https://app.example.org");
  EXPECT_EQ(must(parse_url("http://[::1]:8080")).origin(), "http://[::1]:8080");
  EXPECT_EQ(must(parse_url("http://example.org")).path, "/");
}

TEST(Url, RefusesWhatIsNotAPlainWebAddress) {
  for (const char* text : {"example.org", "ftp://example.org", "https://a:b@example.org",
                           "https://example.org\\@other.example", "https://a b/", "https://"}) {
    EXPECT_TRUE(refused(parse_url(text), code::bad_request)) << text;
  }
}

TEST(Url, KnowsLoopbackHostsFromLookalikes) {
  for (const char* text : {"http://localhost", "http://127.0.0.2", "http://a.localhost"}) {
    EXPECT_TRUE(must(parse_url(text)).is_loopback()) << text;
  }
  for (const char* text : {"http://127.0.0.1.example.org", "http://localhost.example.org"}) {
    EXPECT_FALSE(must(parse_url(text)).is_loopback()) << text;
  }
}

TEST(Url, AppendsToAnExistingQuery) {
  EXPECT_EQ(append_query("/a", "x=1"), "/a?x=1");
  EXPECT_EQ(append_query("/a?b", "x=1"), "/a?b&x=1");
}

TEST(Form, DecodesWhatItEncodes) {
  const std::string text = Form().add("a b", "1&2=+").add("name", "Zoë").encode();
  const Form form = must(Form::parse(text + "&&spaced=x+y&bare"));
  EXPECT_EQ(must(form.required("a b")), "1&2=+");
  EXPECT_EQ(must(form.required("name")), "Zoë");
  EXPECT_EQ(must(form.required("spaced")), "x y");
  EXPECT_EQ(must(form.required("bare")), "");
}

TEST(Form, RefusesAmbiguousBrokenAndEndlessInput) {
  EXPECT_TRUE(refused(must(Form::parse("a=1&%61=2")).optional("a"), code::bad_request, "twice"));
  EXPECT_TRUE(refused(must(Form::parse("a=1")).required("b"), code::bad_request, "missing"));
  EXPECT_TRUE(refused(Form::parse("a=%4"), code::bad_request, "escape"));
  std::string many;
  for (size_t i = 0; i <= Form::kMaxFields; ++i) many += "a&";
  EXPECT_TRUE(refused(Form::parse(many), code::too_large));
}

}  // namespace pep::test
