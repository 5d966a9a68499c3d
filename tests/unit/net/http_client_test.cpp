#include "net/http_client.h"

#include <fcntl.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <future>
#include <thread>

#include "base/file.h"
#include "base/text.h"
#include "support/results.h"

namespace pep::net {
namespace {

using test::must;
using test::refused;

/// Accepts one connection on loopback, and answers its requests with `answers` in turn.
class ScriptedServer {
 public:
  explicit ScriptedServer(std::vector<std::string> answers) {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    if (bind(listener_.get(), generic, size) != 0 || listen(listener_.get(), 4) != 0 ||
        getsockname(listener_.get(), generic, &size) != 0) {
      throw std::runtime_error(system_error_text());
    }
    url_ = fmt::format("http://127.0.0.1:{}/", ntohs(address.sin_port));
    thread_ = std::jthread([this, script = std::move(answers)] { serve(script); });
  }
  ~ScriptedServer() { shutdown(listener_.get(), SHUT_RDWR); }

  const std::string& url() const { return url_; }
  const std::string& received() {
    thread_.join();
    return received_;
  }

 private:
  void serve(const std::vector<std::string>& answers) {
    if (answers.empty()) return;
    const Descriptor peer(accept(listener_.get(), nullptr, nullptr));
    for (const std::string& answer : answers) {
      char buffer[4096];
      const ssize_t size = recv(peer.get(), buffer, sizeof buffer, 0);
      if (size <= 0) return;
      received_.append(buffer, static_cast<size_t>(size));
      ::send(peer.get(), answer.data(), answer.size(), MSG_NOSIGNAL);
    }
  }

  Descriptor listener_{socket(AF_INET, SOCK_STREAM, 0)};
  std::string url_;
  std::string received_;
  std::jthread thread_;
};

std::string http_answer(int status, std::string_view body, std::string_view headers = "") {
  return fmt::format("HTTP/1.1 {} X\r\n{}Content-Length: {}\r\n\r\n{}", status, headers,
                     body.size(), body);
}

TEST(HttpClient, SendsTwoRequestsOverOneConnection) {
  ScriptedServer server({http_answer(200, "one", "ETag: \"7\"\r\n"), http_answer(500, "two")});
  const auto client = make_http_client();
  const HttpResponse first =
      must(client->send({.url = server.url(), .headers = {{"If-None-Match", "\"6\""}}}));
  const HttpResponse second =
      must(client->send({.method = HttpRequest::Method::post, .url = server.url(), .body = "hi"}));
  EXPECT_EQ(first.header("etag"), "\"7\"");
  EXPECT_EQ(first.body, "one");
  EXPECT_EQ(second.status, 500);
  const std::string& received = server.received();
  EXPECT_TRUE(contains(received, "If-None-Match: \"6\"\r\n"));
  EXPECT_TRUE(received.ends_with("\r\n\r\nhi"));
}

TEST(HttpClient, HandsNoConnectionToAProgramThatTheServerRuns) {
  const ScriptedServer server({http_answer(200, "one"), "unused"});
  const auto client = make_http_client();
  must(client->send({.url = server.url()}));
  std::vector<int> flags;
  for (int fd = 0; fd < 1024; ++fd) {
    sockaddr_in peer{};
    socklen_t size = sizeof peer;
    if (getpeername(fd, reinterpret_cast<sockaddr*>(&peer), &size) == 0 &&
        server.url().ends_with(fmt::format(":{}/", ntohs(peer.sin_port)))) {
      flags.push_back(fcntl(fd, F_GETFD));
    }
  }
  EXPECT_EQ(flags, std::vector<int>{FD_CLOEXEC});
}

TEST(HttpClient, FollowsARedirectOnlyWhenAsked) {
  const std::string moved = http_answer(302, "moved", "Location: /new\r\n");
  const ScriptedServer server({moved, moved, http_answer(200, "here")});
  const auto client = make_http_client();
  EXPECT_EQ(must(client->send({.url = server.url()})).status, 302);
  const HttpResponse followed = must(client->send({.url = server.url(), .follow_redirects = true}));
  EXPECT_EQ(followed.body, "here");
  EXPECT_EQ(followed.header("Location"), "");
}

TEST(HttpClient, StreamsOnlyASuccessfulAnswerToTheSink) {
  const std::string large(size_t{3} << 20, 'x');
  const ScriptedServer server({http_answer(404, "gone"), http_answer(200, large)});
  const auto client = make_http_client();
  size_t streamed = 0;
  const HttpRequest request{.url = server.url(),
                            .max_answer_bytes = large.size(),
                            .sink = [&](std::string_view piece) -> Result<void> {
                              streamed += piece.size();
                              return {};
                            }};
  EXPECT_EQ(must(client->send(request)).body, "gone");
  EXPECT_EQ(must(client->send(request)).body, "");
  EXPECT_EQ(streamed, large.size());
}

TEST(HttpClient, RefusesAnAnswerOverTheLimit) {
  const ScriptedServer server({http_answer(200, "12345")});
  EXPECT_TRUE(refused(make_http_client()->send({.url = server.url(), .max_answer_bytes = 4}),
                      code::bad_peer_answer, "exceeds 4 bytes"));
}

TEST(HttpClient, GivesUpOnASilentPeerAndKeepsSecretsOutOfTheError) {
  const ScriptedServer server({});
  const std::string url = "http://me:secret@" + server.url().substr(7) + "?key=secret";
  const auto result = make_http_client()->send({.url = url, .timeout = Duration(50)});
  ASSERT_TRUE(refused(result, code::peer_timeout, server.url()));
  EXPECT_FALSE(contains(result.error().reason, "secret"));
}

TEST(HttpClient, CancelEndsARunningCall) {
  ScriptedServer server({"HTTP/1.1 100 Continue\r\n\r\n", ""});
  const auto client = make_http_client();
  auto call = std::async(std::launch::async, [&] { return client->send({.url = server.url()}); });
  call.wait_for(Duration(100));
  client->cancel();
  EXPECT_TRUE(refused(call.get(), code::shutting_down));
}

TEST(HttpClient, RefusesWhatItCannotSendSafely) {
  const ScriptedServer server({});
  const auto client = make_http_client();
  EXPECT_TRUE(refused(client->send({.url = "ftp" + server.url().substr(4)}),
                      code::bad_configuration, "not an http"));
  EXPECT_TRUE(refused(client->send({.url = server.url(), .headers = {{"A", "1\r\nB: 2"}}}),
                      code::internal_error, "one line"));
  EXPECT_TRUE(refused(client->send({.url = server.url(), .tls = {.pinned_certificates = "junk"}}),
                      code::bad_configuration, "not PEM"));
}

}  // namespace
}  // namespace pep::net
