#include "saml/logout.h"

#include <algorithm>

#include "base/text.h"
#include "saml/assertion.h"
#include "saml/names.h"

namespace pep::saml {
namespace {

Result<ProviderPtr> find_logout_sender(xml::Element message, std::string_view kind,
                                       const Providers& providers, Time now) {
  PEP_CHECK(check_kind(message, protocol_name(kind)));
  PEP_ASSIGN(const std::string issuer, read_issuer(message));
  if (issuer.empty()) return fail(code::malformed_message, "the {} has no Issuer", kind);
  return providers.find(issuer, now);
}

Result<void> check_signed_by(const Delivery& delivery, const IdentityProvider& provider) {
  PEP_ASSIGN(const xml::Trust trust, provider.trust());
  PEP_CHECK(xml::IdIndex::of(delivery.message));
  if (const std::optional<QuerySignature>& signature = delivery.query_signature) {
    return xml::verify_bytes(signature->algorithm, signature->signed_bytes, signature->value,
                             trust);
  }
  if (delivery.binding == Binding::redirect || !delivery.message.child(xml::kSignature)) {
    return fail(code::unsigned_message, "the {} is not signed; logout messages must be",
                delivery.message.local_name());
  }
  PEP_CHECK(xml::verify_enveloped(delivery.message, trust));
  return {};
}

/// The rules that requests and responses share. Gives the time from which the message is too old.
Result<Time> check_logout_message(const Delivery& delivery, const IdentityProvider& provider,
                                  const ServiceProvider& site, Time now) {
  const xml::Element message = delivery.message;
  PEP_CHECK(check_signed_by(delivery, provider));
  PEP_CHECK(check_destination(message, site.logout_url_for(delivery.binding),
                              delivery.binding != Binding::soap));
  PEP_ASSIGN(const Time issued, read_time(message, "IssueInstant"));
  PEP_ASSIGN(const std::optional<Time> stated_end, read_optional_time(message, "NotOnOrAfter"));
  const Time end = std::min(issued + kLogoutMessageLifetime, stated_end.value_or(Time::max()));
  PEP_CHECK(check_lifetime(message.local_name(), {issued, end}, now, site.clock_skew));
  return end + site.clock_skew;
}

Result<LogoutRequest> read_logout_request(xml::Element message, xml::Decryptor& decryptor) {
  LogoutRequest request{.id = std::string(message.trimmed_attribute("ID"))};
  PEP_ASSIGN(request.issue_instant, read_time(message, "IssueInstant"));
  PEP_ASSIGN(const std::optional<NameId> name_id, read_name_id(message, decryptor));
  if (!name_id || trim(name_id->value).empty()) {
    return fail(code::malformed_message, "the LogoutRequest has no NameID");
  }
  request.name_id = *name_id;
  for (const xml::Element index : message.children(protocol_name("SessionIndex"))) {
    request.session_indexes.push_back(index.trimmed_text());
  }
  if (request.session_indexes.size() <= kMaxSessionIndexes) return request;
  return fail(code::too_large, "the LogoutRequest names more than {} sessions", kMaxSessionIndexes);
}

bool agree_where_stated(std::string_view a, std::string_view b) {
  const auto is_unstated = [](std::string_view text) {
    return text.empty() || text == kUnspecifiedFormat;
  };
  return a == b || is_unstated(a) || is_unstated(b);
}

}  // namespace

std::string write_logout_request(const LogoutRequest& request, const ServiceProvider& site,
                                 std::string_view destination) {
  xml::Writer writer;
  open_message(writer, "samlp:LogoutRequest", request.id, request.issue_instant, destination);
  writer.attribute("NotOnOrAfter", format_time(request.issue_instant + kLogoutMessageLifetime));
  writer.attribute("Reason", "urn:oasis:names:tc:SAML:2.0:logout:user");
  writer.element("saml:Issuer", site.entity_id);
  write_name_id(writer, request.name_id);
  for (const std::string& index : request.session_indexes) {
    writer.element("samlp:SessionIndex", index);
  }
  return writer.finish();
}

std::string write_logout_response(std::string_view in_response_to, const Status& status,
                                  const ServiceProvider& site, std::string_view destination,
                                  Time now) {
  xml::Writer writer;
  open_message(writer, "samlp:LogoutResponse", new_id(), now, destination);
  writer.attribute("InResponseTo", in_response_to).element("saml:Issuer", site.entity_id);
  writer.open("samlp:Status").open("samlp:StatusCode").attribute("Value", status.code);
  if (!status.second_code.empty()) {
    writer.open("samlp:StatusCode").attribute("Value", status.second_code);
  }
  return writer.finish();
}

Result<VerifiedLogoutRequest> VerifiedLogoutRequest::verify(const Delivery& delivery,
                                                            const ServiceProvider& site,
                                                            const Providers& providers, Time now) {
  VerifiedLogoutRequest verified;
  PEP_ASSIGN(verified.provider_,
             find_logout_sender(delivery.message, "LogoutRequest", providers, now));
  PEP_ASSIGN(verified.usable_until_,
             check_logout_message(delivery, *verified.provider_, site, now));
  xml::Decryptor decryptor(site.decryption_keys(), verified.provider_->legacy);
  PEP_ASSIGN(verified.request_, read_logout_request(delivery.message, decryptor));
  return verified;
}

Result<LogoutAnswer> verify_logout_response(const Delivery& delivery, const ServiceProvider& site,
                                            const Providers& providers, Time now) {
  LogoutAnswer answer{.in_response_to =
                          std::string(delivery.message.trimmed_attribute("InResponseTo"))};
  PEP_ASSIGN(answer.provider,
             find_logout_sender(delivery.message, "LogoutResponse", providers, now));
  PEP_CHECK(check_logout_message(delivery, *answer.provider, site, now));
  if (answer.in_response_to.empty()) {
    return fail(code::wrong_request, "the LogoutResponse has no InResponseTo");
  }
  PEP_ASSIGN(answer.status, read_status(delivery.message));
  return answer;
}

Result<Status> log_out_by_soap(const LogoutRequest& request, const BackChannel& channel,
                               const ServiceProvider& site, const IdentityProvider& provider,
                               const std::string& url) {
  PEP_ASSIGN(const soap::Envelope envelope,
             call_provider(channel, site, provider, url, write_logout_request(request, site, url)));
  PEP_ASSIGN(const xml::Element message, envelope.payload());
  PEP_CHECK(check_kind(message, protocol_name("LogoutResponse")));
  PEP_CHECK(check_signed_by({message, Binding::soap}, provider));
  PEP_CHECK(check_answers(message, request.id));
  return read_status(message);
}

bool is_same_principal(const NameId& named, const NameId& known) {
  return trim(named.value) == trim(known.value) && agree_where_stated(named.format, known.format) &&
         agree_where_stated(named.name_qualifier, known.name_qualifier) &&
         agree_where_stated(named.sp_name_qualifier, known.sp_name_qualifier);
}

}  // namespace pep::saml
