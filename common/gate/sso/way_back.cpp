#include "gate/sso/way_back.h"

#include <algorithm>

#include "base/deflate.h"
#include "base/encoding.h"
#include "base/record.h"
#include "base/text.h"
#include "gate/page.h"
#include "gate/sso/login_state.h"
#include "gate/sso/session.h"
#include "gate/sso/sso.h"

namespace pep::gate::sso {
namespace {

// SAML bindings 3.4.3.
constexpr size_t kMaxRelayState = 80;
// Browsers keep 4096 bytes, and servers take 8 KB for all cookies of a request.
constexpr size_t kMaxTripCookie = 3600;
constexpr size_t kMaxTripRecord = size_t{64} << 10;
constexpr size_t kTripIdSize = 12;
constexpr size_t kMaxTrips = 24;
constexpr std::string_view kTripListCookie = "r";

// Format 1, deflated: the fields in order.
constexpr uint64_t kTripFormat = 1;

struct Trip {
  std::string target;
  /// A form is here, or in the store under `form_key`.
  PostedForm form;
  std::string form_key;
};

struct SealedTrip {
  std::string id;
  std::string cookie;
};

std::string trip_path(const Address& address, std::string_view id) {
  return fmt::format("{}/return/{}", address.endpoint_path, id);
}

std::string trip_cookie_name(std::string_view id) { return fmt::format("t{}", id); }

bool is_trip_id(std::string_view id) { return id.size() == kTripIdSize && base64url_decode(id); }

// The ID follows from the content, so a page that reloads itself needs one cookie only.
std::optional<SealedTrip> seal_trip(const Address& address, const Trip& trip) {
  RecordWriter record(kTripFormat);
  record.text(trip.target).text(trip.form.content_type).text(trip.form.body).text(trip.form_key);
  const std::string bytes = record.finish();
  if (bytes.size() > kMaxTripRecord) return std::nullopt;
  std::string id = address.secrets.tag("trip", bytes).substr(0, kTripIdSize);
  std::string cookie = address.secrets.seal("trip " + id, deflate_raw(bytes));
  if (cookie.size() > kMaxTripCookie) return std::nullopt;
  return SealedTrip{std::move(id), std::move(cookie)};
}

Result<std::optional<Trip>> open_trip(const Exchange& exchange, const Address& address,
                                      const std::string& id) {
  const std::optional<std::string> packed = address.secrets.open(
      "trip " + id,
      address.cookies.find(exchange.visit.cookies, trip_cookie_name(id), trip_path(address, id)));
  if (!packed) return std::nullopt;
  PEP_ASSIGN(const std::string bytes, inflate_raw(*packed, kMaxTripRecord));
  PEP_ASSIGN(RecordReader record, RecordReader::open(bytes, "return", kTripFormat));
  Trip trip{.target = std::string(record.text()),
            .form = {std::string(record.text()), std::string(record.text())},
            .form_key = std::string(record.text())};
  PEP_CHECK(record.finish());
  return trip;
}

std::vector<std::string_view> listed_trips(const Exchange& exchange, const Address& address) {
  std::vector<std::string_view> ids =
      split(address.cookies.find(exchange.visit.cookies, kTripListCookie), '.');
  std::erase_if(ids, [](std::string_view id) { return !is_trip_id(id); });
  ids.resize(std::min(ids.size(), kMaxTrips));
  return ids;
}

// A trip's cookie goes to its own path only, so we cannot see the others. A list, newest first,
// lets us remove the oldest.
std::string set_trip_cookies(const Exchange& exchange, const Address& address,
                             const SealedTrip& trip, std::vector<Field>& headers) {
  std::vector<std::string_view> ids = listed_trips(exchange, address);
  std::erase(ids, trip.id);
  ids.insert(ids.begin(), trip.id);
  if (ids.size() > kMaxTrips) {
    headers.push_back(
        address.cookies.remove(trip_cookie_name(ids.back()), trip_path(address, ids.back())));
    ids.pop_back();
  }
  std::string path = trip_path(address, trip.id);
  headers.push_back(address.cookies.set(kTripListCookie, join(ids, "."), {.lifetime = kLoginTime}));
  headers.push_back(address.cookies.set(trip_cookie_name(trip.id), trip.cookie,
                                        {.lifetime = kLoginTime, .path = path}));
  return path;
}

Result<SealedTrip> seal_form_trip(Exchange& exchange, const Address& address,
                                  const std::string& target, const PostedForm& form) {
  std::optional<SealedTrip> trip = seal_trip(address, {target, form});
  if (!trip) {
    PEP_ASSIGN(std::string key, keep_form(exchange, address, form));
    trip = seal_trip(address, {.target = target, .form_key = std::move(key)});
  }
  if (!trip) return fail(code::form_not_kept, "the form's URL is too long for a cookie");
  return std::move(*trip);
}

Result<Response> finish_trip(Exchange& exchange, const Address& address, std::string_view id,
                             const Trip& trip) {
  const std::string url = local_url(address, trip.target);
  if (trip.form.content_type.empty() && trip.form_key.empty())
    return redirect(exchange.request, url);

  // A neighbouring host can plant a trip's cookie with a form of its own, but not the list.
  const std::vector<std::string_view> ids = listed_trips(exchange, address);
  if (std::find(ids.begin(), ids.end(), id) == ids.end()) {
    return fail(code::form_gone, "the browser does not list this form as its own");
  }
  PEP_ASSIGN(const std::optional<Session> session, find_session(exchange, address));
  if (!session) {
    exchange.return_to = trip_path(address, id);
    return fail(code::login_required, "a form waits for a login");
  }
  return resend_form(exchange, address, url, trip.form, trip.form_key);
}

}  // namespace

std::string local_target(const Address& address, std::string_view target) {
  if (target.starts_with(address.origin)) target.remove_prefix(address.origin.size());
  if (!target.starts_with('/') || target.starts_with("//") || target.starts_with("/\\") ||
      has_control(target)) {
    return address.url.path + "/";
  }
  return percent_encode(target, "!#$%&'()*+,/:;=?@[]^`{|}");
}

std::string local_url(const Address& address, std::string_view target) {
  return address.origin + local_target(address, target);
}

Result<std::string> plan_way_back(Exchange& exchange, const Address& address,
                                  std::string_view target, const std::optional<PostedForm>& form,
                                  std::vector<Field>& headers) {
  const std::string local = local_target(address, target);
  if (form) {
    PEP_ASSIGN(const SealedTrip trip, seal_form_trip(exchange, address, local, *form));
    return set_trip_cookies(exchange, address, trip, headers);
  }
  if (local.size() <= kMaxRelayState) return local;
  std::optional<SealedTrip> trip = seal_trip(address, {local});
  if (!trip) trip = seal_trip(address, {local.substr(0, local.find('?'))});
  return trip ? set_trip_cookies(exchange, address, *trip, headers) : local_target(address, "");
}

Result<Response> come_back(Exchange& exchange, const Address& address) {
  const std::string id(exchange.request.path.substr(exchange.request.path.rfind('/') + 1));
  if (!is_trip_id(id)) return fail(code::not_found, "{} is no way back", exchange.request.path);
  PEP_ASSIGN(const std::optional<Trip> trip, open_trip(exchange, address, id));
  if (!trip) return redirect(exchange.request, local_url(address, ""));

  PEP_ASSIGN(Response response, finish_trip(exchange, address, id, *trip));
  // A form is sent once. A mere URL stays, for a second tab and for the back button.
  if (response.status == 200) {
    response.headers.push_back(
        address.cookies.remove(trip_cookie_name(id), trip_path(address, id)));
  }
  return response;
}

}  // namespace pep::gate::sso
