#include "gate/sso/known_sessions.h"

#include "support/sample_site.h"

namespace pep::sample {
namespace {

using gate::sso::KnownSessions;
using std::chrono::minutes;

class AKnownSession : public ::testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(visitor(), "dora");
    entry = running.site()
                .known_sessions->find(running.address(), cookie.substr(cookie.find('=') + 1))
                .entry;
    ASSERT_NE(entry, nullptr);
  }

  std::string visitor() const { return user_in(running.send("GET /\nCookie: " + cookie)); }

  const test::ScratchDir folder;
  RunningSite running{folder,
                      "PepIdpInitiated on\nPepSessionIdle 10m\nPepSessionLifetime 15m",
                      {{"/", "PepAuth sso"}}};
  const std::string cookie =
      session_cookie_in(running.send(posted("acs", "SAMLResponse", login_response("dora", ""))));
  KnownSessions::EntryPtr entry;
};

TEST_F(AKnownSession, EndsWithALogout) {
  running.send(posted("slo", "SAMLRequest", signed_logout_of("dora", "_new")));
  EXPECT_EQ(visitor(), "refused");
}

TEST_F(AKnownSession, EndsWhenItsRecordIsErased) {
  must(running.store().commit_one({store::Change::Kind::erase, entry->session.key}));
  EXPECT_EQ(visitor(), "refused");
}

TEST_F(AKnownSession, FollowsItsRecord) {
  must(running.store().commit_one(
      {store::Change::Kind::put, entry->session.key, entry->value, kNow + minutes(1)}));
  running.clock.advance(minutes(2));
  EXPECT_EQ(visitor(), "refused");
}

TEST_F(AKnownSession, EndsWhenIdleThoughNothingWasWritten) {
  running.clock.advance(minutes(10));
  EXPECT_EQ(visitor(), "refused");
}

TEST_F(AKnownSession, EndsWithItsLifetime) {
  running.clock.advance(minutes(9));
  EXPECT_EQ(visitor(), "dora");
  running.clock.advance(minutes(6));
  EXPECT_EQ(visitor(), "refused");
}

TEST_F(AKnownSession, IsUnknownAtAnotherAddress) {
  const test::ScratchDir other_folder;
  const RunningSite other(other_folder, "", {});
  EXPECT_EQ(running.site().known_sessions->find(other.address(), entry->cookie).entry, nullptr);
}

TEST_F(AKnownSession, IsOneOfABoundedNumberAndOfBoundedSize) {
  const auto sessions = std::make_unique<KnownSessions>();
  const auto kept = [&](const std::string& name, size_t size) {
    const auto made = std::make_shared<const KnownSessions::Entry>(
        KnownSessions::Entry{&running.address(), name, std::string(size, 'x')});
    sessions->keep(made, 1);
    return std::weak_ptr(made);
  };
  EXPECT_TRUE(kept("large", KnownSessions::kMaxRecordSize + 1).expired());
  std::vector<std::weak_ptr<const KnownSessions::Entry>> all(3 * KnownSessions::kSlots);
  for (size_t i = 0; i < all.size(); ++i) all[i] = kept(std::to_string(i), 10);
  EXPECT_FALSE(all.back().expired());
  EXPECT_LE(std::ranges::count_if(all, [](const auto& each) { return !each.expired(); }),
            KnownSessions::kSlots);
}

}  // namespace
}  // namespace pep::sample
