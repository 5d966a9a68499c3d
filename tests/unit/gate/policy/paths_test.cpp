#include "gate/policy/paths.h"

#include "base/text.h"
#include "ogc/codes.h"
#include "support/results.h"

namespace pep::gate::policy {
namespace {

struct PathCase {
  std::string_view target;
  std::string_view served;
  std::string_view expected;
};

TEST(PolicyPaths, AreThoseThatAnApplicationMaySee) {
  for (const auto& [target, served, expected] : std::initializer_list<PathCase>{
           {"/a/b.html?x=/../", "/a/b.html", ""},
           {"/%61/.well-known/100%25", "/a/.well-known/100%", ""},
           {"/a//b", "/a/b", ""},
           {"http://example.org/a?b", "/a", ""},
           {"/Zo%C3%AB", "/Zoë", ""},
           {"/a.jsp;.png", "/a.jsp;.png", "/a.jsp"},
           {"/a.jsp%3B.png", "/a.jsp;.png", "/a.jsp"},
           {"/admin", "/index.php", "/admin"},
           {"/admin;x", "/index.php", "/admin;x /admin"},
       }) {
    EXPECT_EQ(join(test::must(other_paths(target, served)), " "), expected) << target;
  }
}

TEST(PolicyPaths, AreRefusedWhereApplicationsDiffer) {
  for (const auto& [target, served, mention] : std::initializer_list<PathCase>{
           {"/admin/../a", "/a", "dot segment"},
           {"/admin/%2e%2E/a", "/a", "dot segment"},
           {"/a/.", "/a/", "dot segment"},
           {"/a/..;x", "/a/..;x", "dot segment"},
           {"/admin;x/a", "/admin;x/a", "last segment"},
           {"/a%2fb", "/a/b", "encoded slash"},
           {"//a/b", "/a/b", "two slashes"},
           {"/a//b", "/a//b", "does not merge"},
           {"/a%5cb", "/a\\b", "backslash"},
           {"/a%0a", "/a\n", "control"},
           {"/%c0%ae", "/\xc0\xae", "UTF-8"},
           {"/%2561", "/%61", "twice"},
           {"/a#/../b", "/a", "#"},
           {"/a%zz", "/a%zz", "broken"},
       }) {
    EXPECT_TRUE(test::refused(other_paths(target, served), code::ambiguous_request, mention))
        << target;
  }
}

}  // namespace
}  // namespace pep::gate::policy
