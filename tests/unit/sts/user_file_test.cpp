#include "sts/user_file.h"

#include <filesystem>

#include "sts/ldap_connection.h"
#include "sts/ldap_registry.h"
#include "sts/password_hash.h"
#include "support/doubles.h"
#include "support/files.h"
#include "support/programs.h"
#include "support/results.h"

namespace pep::sts {
namespace {

using test::must;
using test::refused;

/// The cheapest bcrypt, by a program that is not ours.
std::string htpasswd_line(const std::string& name, const std::string& password) {
  const std::string output = test::run_program({"htpasswd", "-nbB", "-C4", name, password});
  return output.substr(0, output.find('\n'));
}

class UserFileTest : public ::testing::Test {
 protected:
  std::unique_ptr<UserRegistry> users(std::string_view text) const {
    return must(open_user_file(folder.write("users", text)));
  }

  test::ScratchDir folder;
  test::RecordingLog log;
  const std::string ann = htpasswd_line("ann", "pä ss");
};

TEST_F(UserFileTest, GivesTheAttributesForTheRightPassword) {
  const auto file =
      users("\xef\xbb\xbf# ours\r\n\r\n" + ann + ":role=a&urn:o=Z%C3%B6+x & role = b\r\n");
  EXPECT_EQ(must(file->authenticate("ann", "pä ss", log)).attributes,
            (saml::Attributes{{"role", {"a", "b"}}, {"urn:o", {"Zö x"}}}));
}

TEST_F(UserFileTest, RefusesEveryOtherCredential) {
  const auto file = users(
      fmt::format("{}\nsite:*\nold:!{}\n{}\n", ann, ann.substr(4), htpasswd_line("blank", "")));
  const std::pair<const char*, const char*> attempts[] = {
      {"ann", "pä s"}, {"ann", ""},       {"Ann", "pä ss"}, {"nobody", "pä ss"},
      {"site", "*"},   {"site", "pä ss"}, {"old", "pä ss"}, {"blank", ""}};
  for (const auto& [name, password] : attempts) {
    EXPECT_TRUE(refused(file->authenticate(name, password, log), code::failed_authentication))
        << name;
  }
  EXPECT_TRUE(file->look_up("site", log));
  EXPECT_TRUE(refused(file->look_up("old", log), code::failed_authentication, "locked"));
  EXPECT_TRUE(refused(file->look_up("nobody", log), code::unknown_user));
}

TEST_F(UserFileTest, NamesTheLineThatItCannotUse) {
  for (const char* line : {"bob", "bob:plain-secret", "bob:", "bob:$apr1$a$b", "bob:{SHA}abc", ":*",
                           "bob:*:a=%zz", "bob:*:a=%ff", "ann:*"}) {
    const auto file = open_user_file(folder.write("users", ann + "\n" + line));
    ASSERT_TRUE(refused(file, code::bad_configuration, "users: line 2: ")) << line;
    EXPECT_EQ(file.error().reason.find("plain-secret"), std::string::npos);
  }
}

TEST_F(UserFileTest, FollowsChangesAndKnowsNobodyWhileTheFileIsBroken) {
  const auto file = users(ann);
  folder.write("users", "bob:*\n");
  EXPECT_TRUE(refused(file->look_up("ann", log), code::unknown_user));
  folder.write("users", "half a line");
  EXPECT_TRUE(refused(file->look_up("bob", log), code::registry_unavailable, "line 1"));
  std::filesystem::remove(folder.write("users", "bob:*\n"));
  EXPECT_TRUE(refused(file->authenticate("bob", "x", log), code::registry_unavailable));
  folder.write("users", "bob:*\n");
  EXPECT_TRUE(file->look_up("bob", log));
}

TEST_F(UserFileTest, EditsOneLineAndKeepsTheRest) {
  EXPECT_EQ(must(with_user("# x\r\nann:*", {"bob", {{"o", {"a&b"}}}}, "*")),
            "# x\r\nann:*\r\nbob:*:o=a%26b\r\n");
  EXPECT_EQ(must(with_user("ann:*:o=1\nbob:*\n", {"ann"}, "!")), "ann:!:o=1\nbob:*\n");
  EXPECT_TRUE(refused(with_user("", {"a\nroot"}, "*"), code::bad_configuration));
}

TEST(PasswordHash, RefusesWhatBcryptWouldCutShort) {
  EXPECT_TRUE(password_matches("secret", must(hash_password("secret"))));
  EXPECT_TRUE(refused(hash_password(std::string(73, 'x')), code::bad_request, "72"));
}

TEST(Ldap, EscapesAllButLettersAndDigitsInAFilter) {
  EXPECT_EQ(escape_filter_value("a*)(\\é"), "a\\2a\\29\\28\\5c\\c3\\a9");
}

TEST(Ldap, RefusesAUrlThatCannotWork) {
  const std::pair<const char*, const char*> cases[] = {
      {"ldaps://127.0.0.1", "needs a base"},
      {"ldaps:///dc=x", "needs one host"},
      {"ldaps://127.0.0.1/dc=x?uid,*", "list each by name"},
      {"ldaps://127.0.0.1/dc=x?uid,userPassword", "must not go into tokens"},
      {"ldaps://127.0.0.1/dc=x?uid?sub?(a=b))", "unbalanced"},
      {"https://127.0.0.1/dc=x", "expected ldaps://"}};
  for (const auto& [url, reason] : cases) {
    EXPECT_TRUE(refused(open_ldap_registry({.url = url}), code::bad_configuration, reason)) << url;
  }
  EXPECT_TRUE(refused(open_ldap_registry({.url = "ldap://127.0.0.1/dc=x", .bind_dn = "cn=a"}),
                      code::bad_configuration, "go together"));
}

}  // namespace
}  // namespace pep::sts
