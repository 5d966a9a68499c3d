#include "gate/secrets.h"

#include <gtest/gtest.h>

#include "support/keys.h"

namespace pep::gate {
namespace {

TEST(Secrets, OpenOnlyForTheirPurposeSiteAndKeys) {
  const crypto::KeyPair old_key[] = {test::ec_key("old")};
  const crypto::KeyPair both[] = {test::ec_key("new"), test::ec_key("old")};
  const Secrets before(old_key, "https://a.test");
  const Secrets after(both, "https://a.test");
  const std::string sealed = before.seal("login", "text");

  EXPECT_EQ(after.open("login", sealed), "text");
  EXPECT_TRUE(after.is_tag(before.tag("cookie", "x"), "cookie", "x"));
  EXPECT_FALSE(after.is_tag(before.tag("cookie", "x"), "cookie", "y"));
  EXPECT_FALSE(before.open("form", sealed));
  EXPECT_FALSE(before.open("login", after.seal("login", "text")));
  EXPECT_FALSE(Secrets(old_key, "https://b.test").open("login", sealed));
}

}  // namespace
}  // namespace pep::gate
