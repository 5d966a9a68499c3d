// One gate under many threads, as in a worker. ThreadSanitizer gets the most out of these.

#include <atomic>
#include <latch>
#include <thread>

#include "gate/sso/known_sessions.h"
#include "support/sample_site.h"

namespace pep::sample {
namespace {

constexpr int kThreads = 8;

class ManyThreads : public ::testing::Test {
 protected:
  template <typename Work>
  static void at_once(const Work& work) {
    std::latch start(kThreads);
    std::array<std::jthread, kThreads> threads;
    for (int number = 0; std::jthread & thread : threads) {
      thread = std::jthread([&, own = number++] {
        start.arrive_and_wait();
        work(own);
      });
    }
  }

  std::string log_in(std::string_view user) const {
    return session_cookie_in(running.send(posted("acs", "SAMLResponse", login_response(user, ""))));
  }

  std::string visitor(std::string_view target, std::string_view cookie) const {
    return user_in(running.send(fmt::format("GET {}\nCookie: {}", target, cookie)));
  }

  const test::ScratchDir folder;
  const std::string area = folder.write("area.wkt", "POLYGON((0 40, 20 40, 20 60, 0 60, 0 40))");
  const std::string rules = folder.write("maps.rules", R"(deny if param.layers matches "sec.*"
      permit if subject.role == "staff" and resource.area within area("area.wkt"))");
  RunningSite running{folder,
                      "PepIdpInitiated on\nPepSessionIdle 100s",
                      {{"/maps", "PepAuth sso\nPepProtocol ogc\nPepPolicy maps.rules"},
                       {"/api", "PepAuth token"},
                       {"/soap", "PepAuth signed-soap"},
                       {"/", "PepAuth sso\nPepHeader X-User user"}}};
};

TEST_F(ManyThreads, KeepTheirSessionsApart) {
  const std::string shared = log_in("everybody");
  at_once([&](int number) {
    for (int round = 0; round < 10; ++round) {
      const std::string user = fmt::format("user-{}-{}", number, round);
      const std::string cookie = log_in(user);
      if (number == 0) running.clock.advance(std::chrono::seconds(3));
      EXPECT_EQ(visitor("/", cookie), user);
      EXPECT_EQ(visitor("/", shared), "everybody");
      running.send("GET /saml/session\nCookie: " + shared);
      running.send(posted("slo", "SAMLRequest", signed_logout_of(user, "_end-" + user)));
      EXPECT_EQ(visitor("/", cookie), "refused");
    }
  });
}

// A request that reads the store while it commits must not leave the worker believing in the past.
TEST_F(ManyThreads, ForgetASessionThatEndsAmongItsRequests) {
  const std::string cookie = log_in("dora");
  ASSERT_EQ(visitor("/", cookie), "dora");
  const auto known =
      running.site().known_sessions->find(running.address(), cookie.substr(cookie.find('=') + 1));
  const gate::sso::Session& session = known.entry->session;
  const std::jthread requests([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) visitor("/", cookie);
  });
  for (int round = 0; round < 1000; ++round) {
    using Kind = store::Change::Kind;
    must(running.store().commit_one({Kind::put, session.key, known.entry->value, session.expires}));
    must(running.store().commit_one({Kind::erase, session.key}));
    std::this_thread::sleep_for(std::chrono::microseconds(300));
    ASSERT_EQ(visitor("/", cookie), "refused") << round;
  }
}

TEST_F(ManyThreads, GetOneUseOfAMessage) {
  const std::string call =
      "POST /soap\nContent-Type: text/xml\n\n" +
      must(signed_call("liberty-basic", plain_call(), "urn:message:of-threads"));
  std::atomic<int> logins = 0;
  std::atomic<int> calls = 0;
  at_once([&](int /*number*/) {
    if (!log_in("dora").empty()) ++logins;
    if (user_in(running.send(call)) == "alice") ++calls;
  });
  EXPECT_EQ(logins, 1);
  EXPECT_EQ(calls, 1);
}

TEST_F(ManyThreads, ShareTheKnownTokens) {
  at_once([&](int /*number*/) {
    for (int round = 0; round < 30; ++round) {
      const std::string user = fmt::format("user-{}", round % 10);
      const std::string token =
          encrypted_for_site(signed_by_peer(replaced(token20(), "alice", user)));
      const std::string request = "GET /api\nAuthorization: Bearer " + base64_encode(token);
      EXPECT_EQ(user_in(running.send(request)), user);
      EXPECT_EQ(user_in(running.send(request)), user);
    }
  });
}

TEST_F(ManyThreads, ShareAPolicyWithGeometry) {
  const std::string cookie = log_in("dora");
  const auto map = [&](std::string_view rest) {
    return visitor(fmt::format("/maps?SERVICE=WMS&REQUEST=GetMap&VERSION=1.3.0&{}", rest), cookie);
  };
  at_once([&](int /*number*/) {
    for (int round = 0; round < 30; ++round) {
      EXPECT_EQ(map("LAYERS=a&CRS=EPSG:4326&BBOX=45,5,50,10"), "dora");
      EXPECT_EQ(map("LAYERS=a&CRS=EPSG:25832&BBOX=400000,5300000,500000,5400000"), "dora");
      EXPECT_EQ(map("LAYERS=a&CRS=EPSG:4326&BBOX=5,5,50,10"), "refused");
      EXPECT_EQ(map("LAYERS=secret&CRS=EPSG:4326&BBOX=45,5,50,10"), "refused");
    }
  });
}

}  // namespace
}  // namespace pep::sample
