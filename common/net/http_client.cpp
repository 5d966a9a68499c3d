#include "net/http_client.h"

#include <curl/curl.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <mutex>

#include "base/handle.h"
#include "base/text.h"
#include "net/key_pins.h"
#include "net/stall_guard.h"

namespace pep::net {
namespace {

using Easy = Handle<CURL, curl_easy_cleanup>;
using HeaderList = Handle<curl_slist, curl_slist_free_all>;

constexpr size_t kMaxIdleHandles = 16;
constexpr size_t kMaxHeaderBytes = size_t{256} << 10;
constexpr long kMaxRedirects = 5;

std::string url_for_log(std::string_view url) {
  std::string shown(url.substr(0, url.find_first_of("?#")));
  const size_t scheme_end = shown.find("://");
  const size_t host = scheme_end == std::string::npos ? 0 : scheme_end + 3;
  const size_t at = shown.rfind('@', shown.find('/', host));
  if (at != std::string::npos && at >= host) shown.erase(host, at + 1 - host);
  return shown;
}

std::string origin_in(std::string_view url) {
  std::string shown = url_for_log(url);
  return shown.erase(std::min(shown.find('/', shown.find("://") + 3), shown.size()));
}

// A CGI program must not inherit a connection to a peer.
int close_on_exec(void* /*data*/, curl_socket_t socket, curlsocktype /*purpose*/) {
  return fcntl(socket, F_SETFD, FD_CLOEXEC) == 0 ? CURL_SOCKOPT_OK : CURL_SOCKOPT_ERROR;
}

Result<HeaderList> header_list(const std::vector<Header>& headers) {
  // Waiting for "100 Continue" costs a round trip, or a second with a server that never sends it.
  HeaderList list(curl_slist_append(nullptr, "Expect:"));
  for (const auto& [name, value] : headers) {
    if (name.empty() || has_control(name) || contains(name, ":") || has_control(value)) {
      return fail(code::internal_error, "the header \"{}\" cannot be sent as one line", name);
    }
    const std::string line = value.empty() ? name + ";" : fmt::format("{}: {}", name, value);
    if (!list || curl_slist_append(list.get(), line.c_str()) == nullptr) {
      return fail(code::internal_error, "no memory for a header");
    }
  }
  return list;
}

Code code_for(CURLcode outcome) {
  switch (outcome) {
    case CURLE_UNSUPPORTED_PROTOCOL:
    case CURLE_URL_MALFORMAT:
    case CURLE_SSL_CERTPROBLEM:
    case CURLE_SSL_CACERT_BADFILE:
      return code::bad_configuration;
    case CURLE_OPERATION_TIMEDOUT:
      return code::peer_timeout;
    case CURLE_ABORTED_BY_CALLBACK:
      return code::shutting_down;
    case CURLE_SSL_CONNECT_ERROR:
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_SSL_PINNEDPUBKEYNOTMATCH:
    case CURLE_SSL_CLIENTCERT:
      return code::peer_untrusted;
    case CURLE_TOO_MANY_REDIRECTS:
    case CURLE_PARTIAL_FILE:
    case CURLE_BAD_CONTENT_ENCODING:
    case CURLE_WEIRD_SERVER_REPLY:
      return code::bad_peer_answer;
    default:
      return code::peer_unreachable;
  }
}

/// One exchange on a borrowed handle.
class Transfer {
 public:
  Transfer(CURL* easy, const HttpRequest& request, const std::atomic<bool>& cancelled)
      : easy_(easy), request_(request), cancelled_(cancelled) {}
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;
  // The handle keeps its connections, and forgets the pointers into this object.
  ~Transfer() { curl_easy_reset(easy_); }

  Result<HttpResponse> run() {
    PEP_ASSIGN(const HeaderList headers, header_list(request_.headers));
    set(CURLOPT_HTTPHEADER, headers.get());
    set_target();
    set_callbacks();
    PEP_CHECK(set_tls());
    // An option that did not take, a pin above all, must not leave a weaker connection.
    if (option_refused_) return fail(code::bad_configuration, "libcurl refused the URL or a key");

    const CURLcode outcome = curl_easy_perform(easy_);
    if (stopped_) return Failure(*stopped_);
    if (outcome != CURLE_OK) {
      return fail(code_for(outcome), "{}",
                  message_[0] != '\0' ? message_ : curl_easy_strerror(outcome));
    }
    response_.status = status();
    return std::move(response_);
  }

 private:
  template <typename Value>
  void set(CURLoption option, Value value) {
    option_refused_ |= curl_easy_setopt(easy_, option, value) != CURLE_OK;
  }

  void set_pem(CURLoption option, const std::string& pem) {
    curl_blob blob{const_cast<char*>(pem.data()), pem.size(), CURL_BLOB_COPY};
    if (!pem.empty()) set(option, &blob);
  }

  void set_target() {
    const bool secure = starts_with_ignoring_case(request_.url, "https:");
    set(CURLOPT_URL, request_.url.c_str());
    set(CURLOPT_PROTOCOLS_STR, "http,https");
    set(CURLOPT_REDIR_PROTOCOLS_STR, secure ? "https" : "http,https");
    set(CURLOPT_FOLLOWLOCATION, request_.follow_redirects ? 1L : 0L);
    set(CURLOPT_MAXREDIRS, kMaxRedirects);
    if (!request_.proxy_from_environment) set(CURLOPT_PROXY, "");
    set(CURLOPT_NOSIGNAL, 1L);
    // To libcurl, zero means no limit.
    set(CURLOPT_TIMEOUT_MS, std::max(1L, static_cast<long>(request_.timeout.count())));
    set(CURLOPT_ACCEPT_ENCODING, "gzip");
    set(CURLOPT_USERAGENT, "saml-pep");
    if (request_.method == HttpRequest::Method::post) {
      set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request_.body.size()));
      set(CURLOPT_POSTFIELDS, request_.body.data());
    }
  }

  void set_callbacks() {
    set(CURLOPT_ERRORBUFFER, static_cast<char*>(message_));
    set(CURLOPT_HEADERFUNCTION, &receive<&Transfer::take_header>);
    set(CURLOPT_HEADERDATA, this);
    set(CURLOPT_WRITEFUNCTION, &receive<&Transfer::take_body>);
    set(CURLOPT_WRITEDATA, this);
    set(CURLOPT_XFERINFOFUNCTION, &should_stop);
    set(CURLOPT_XFERINFODATA, this);
    set(CURLOPT_NOPROGRESS, 0L);
    set(CURLOPT_SOCKOPTFUNCTION, &close_on_exec);
  }

  Result<void> set_tls() {
    const TlsOptions& tls = request_.tls;
    set(CURLOPT_SSLVERSION, static_cast<long>(CURL_SSLVERSION_TLSv1_2));
    set_pem(CURLOPT_SSLCERT_BLOB, tls.client_certificate);
    set_pem(CURLOPT_SSLKEY_BLOB, tls.client_key);
    set_pem(CURLOPT_CAINFO_BLOB, tls.authorities);
    if (!tls.authorities.empty()) {
      set(CURLOPT_CAINFO, static_cast<const char*>(nullptr));
      set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
    }
    if (tls.pinned_certificates.empty()) return {};
    PEP_ASSIGN(const std::string pins, key_pins(tls.pinned_certificates));
    set(CURLOPT_PINNEDPUBLICKEY, pins.c_str());
    set(CURLOPT_SSL_VERIFYPEER, 0L);
    set(CURLOPT_SSL_VERIFYHOST, 0L);
    return {};
  }

  int status() const {
    long code = 0;
    curl_easy_getinfo(easy_, CURLINFO_RESPONSE_CODE, &code);
    return static_cast<int>(code);
  }

  Result<void> take_header(std::string_view line) {
    header_bytes_ += line.size();
    if (header_bytes_ > kMaxHeaderBytes) {
      return fail(code::bad_peer_answer, "its headers exceed {} bytes", kMaxHeaderBytes);
    }
    if (line.starts_with("HTTP/")) {
      response_.headers.clear();
    } else if (contains(line, ":")) {
      const std::string_view name = take_until(line, ':');
      response_.headers.push_back({std::string(trim(name)), std::string(trim(line))});
    }
    return {};
  }

  Result<void> take_body(std::string_view piece) {
    body_bytes_ += piece.size();
    if (body_bytes_ > request_.max_answer_bytes) {
      return fail(code::bad_peer_answer, "its answer exceeds {} bytes", request_.max_answer_bytes);
    }
    if (request_.sink && status() == 200) return request_.sink(piece);
    response_.body += piece;
    return {};
  }

  template <Result<void> (Transfer::*Take)(std::string_view)>
  static size_t receive(char* data, size_t, size_t size, void* self) {
    auto* transfer = static_cast<Transfer*>(self);
    // No exception may pass through libcurl.
    try {
      Result<void> taken = (transfer->*Take)({data, size});
      if (taken) return size;
      transfer->stopped_ = std::move(taken.error());
    } catch (const std::exception&) {
      transfer->stopped_ = Error{code::internal_error, "out of memory"};
    }
    return size + 1;
  }

  static int should_stop(void* self, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
    return static_cast<Transfer*>(self)->cancelled_ ? 1 : 0;
  }

  CURL* easy_;
  const HttpRequest& request_;
  const std::atomic<bool>& cancelled_;
  HttpResponse response_;
  size_t header_bytes_ = 0;
  size_t body_bytes_ = 0;
  bool option_refused_ = false;
  std::optional<Error> stopped_;
  char message_[CURL_ERROR_SIZE] = {};
};

class CurlClient final : public HttpClient {
 public:
  ~CurlClient() override { abandon_inherited_handles(); }

  Result<HttpResponse> send(const HttpRequest& request) override {
    Result<HttpResponse> response = exchange(request);
    if (!response) return within(url_for_log(request.url), response.error());
    return response;
  }

  void cancel() override { cancelled_ = true; }

 private:
  Result<HttpResponse> exchange(const HttpRequest& request) {
    if (cancelled_) return fail(code::shutting_down, "the server is stopping");
    const bool is_web = starts_with_ignoring_case(request.url, "http://") ||
                        starts_with_ignoring_case(request.url, "https://");
    if (!is_web || has_control(request.url)) {
      return fail(code::bad_configuration, "it is not an http or https URL");
    }
    StallGuard::Call call(guard_of(request.url));
    if (!call.is_allowed()) {
      return fail(code::peer_timeout, "it has stopped answering, and other calls are waiting");
    }
    Easy easy = borrow();
    if (!easy) return fail(code::internal_error, "libcurl did not start");
    Result<HttpResponse> response = Transfer(easy.get(), request, cancelled_).run();
    if (!response && response.error().code == code::peer_timeout) call.time_out();
    const std::lock_guard lock(mutex_);
    if (idle_.size() < kMaxIdleHandles) idle_.push_back(std::move(easy));
    return response;
  }

  // URLs come from the configuration and from trusted metadata, which bounds their origins.
  StallGuard& guard_of(std::string_view url) {
    const std::lock_guard lock(mutex_);
    return guards_[origin_in(url)];
  }

  Easy borrow() {
    // Never undone: another module of the server may be using libcurl too.
    static const CURLcode started = curl_global_init(CURL_GLOBAL_DEFAULT);
    const std::lock_guard lock(mutex_);
    abandon_inherited_handles();
    if (idle_.empty()) return Easy(started == CURLE_OK ? curl_easy_init() : nullptr);
    Easy easy = std::move(idle_.back());
    idle_.pop_back();
    return easy;
  }

  // Using a parent's connection would mix two processes' answers; closing it would end its TLS.
  void abandon_inherited_handles() {
    if (std::exchange(owner_, getpid()) == getpid()) return;
    for (Easy& easy : idle_) abandoned_.push_back(easy.release());
    idle_.clear();
  }

  std::mutex mutex_;
  std::map<std::string, StallGuard> guards_;
  std::vector<Easy> idle_;
  std::vector<CURL*> abandoned_;
  pid_t owner_ = getpid();
  std::atomic<bool> cancelled_ = false;
};

}  // namespace

std::string_view HttpResponse::header(std::string_view name) const {
  for (const Header& candidate : headers) {
    if (equals_ignoring_case(candidate.name, name)) return candidate.value;
  }
  return {};
}

std::unique_ptr<HttpClient> make_http_client() { return std::make_unique<CurlClient>(); }

}  // namespace pep::net
