#include "saml/response.h"

#include "saml/bearer.h"
#include "saml/names.h"
#include "xml/document.h"

namespace pep::saml {

/// One verification. Each step returns what it found, for the trace.
class ResponseVerifier {
 public:
  ResponseVerifier(xml::Element response, const Enclosure* enclosure, const ServiceProvider& site,
                   const Providers& providers, Time now, Trace& trace)
      : response_(response),
        enclosure_(enclosure),
        site_(site),
        providers_(providers),
        now_(now),
        trace_(trace),
        decryptor_(site.decryption_keys(), providers.has_legacy()) {}

  Result<VerifiedAssertion> verify() {
    PEP_CHECK(run("structure", &ResponseVerifier::check_structure));
    PEP_CHECK(run("issuer", &ResponseVerifier::identify_sender));
    PEP_CHECK(run("destination", &ResponseVerifier::check_addressed_to_us));
    PEP_CHECK(run("status", &ResponseVerifier::check_success));
    PEP_CHECK(run("one assertion", &ResponseVerifier::find_assertion));
    if (Result<void> opened = open_assertion(); !opened) {
      // An answer that told these failures apart would let an attacker decrypt CBC by trial.
      return encrypted_ ? conceal(code::unverifiable_message, opened.error())
                        : Failure(opened.error());
    }
    PEP_CHECK(run("content", &ResponseVerifier::read_content));
    PEP_CHECK(run("audience", &ResponseVerifier::check_meant_for_us));
    PEP_CHECK(run("lifetime", &ResponseVerifier::check_times));
    PEP_CHECK(run("subject confirmation", &ResponseVerifier::confirm_subject));
    PEP_CHECK(run("authentication", &ResponseVerifier::check_authentication));
    return std::move(result_);
  }

 private:
  using Finding = Result<std::string>;

  Result<void> run(std::string_view name, Finding (ResponseVerifier::*step)()) {
    Finding finding = (this->*step)();
    trace_.checks.push_back({name, finding.has_value(), finding ? std::move(*finding) : ""});
    if (!finding) return Failure(std::move(finding.error()));
    return {};
  }

  Result<void> open_assertion() {
    if (encrypted_) PEP_CHECK(run("decryption", &ResponseVerifier::decrypt_assertion));
    PEP_CHECK(run("assertion issuer", &ResponseVerifier::identify_issuer));
    return run("signature", &ResponseVerifier::check_signatures);
  }

  xml::Element whole_message() const {
    xml::Element top = response_;
    while (top.parent()) top = top.parent();
    return top;
  }

  bool is_response_signed() const { return static_cast<bool>(response_.child(xml::kSignature)); }

  bool is_parent_signed() const {
    return enclosure_ != nullptr && enclosure_->sender && enclosure_->signed_parent &&
           enclosure_->signed_parent->element() == response_.parent();
  }

  Finding check_structure() {
    PEP_CHECK(check_kind(response_, protocol_name("Response")));
    PEP_ASSIGN(const Time issued, read_time(response_, "IssueInstant"));
    PEP_ASSIGN(ids_, xml::IdIndex::of(whole_message()));
    trace_.in_response_to = response_.trimmed_attribute("InResponseTo");
    return fmt::format("a SAML 2.0 response of {}", format_time(issued));
  }

  Result<void> take_issuer(const std::string& issuer) {
    ProviderPtr& provider = result_.provider_;
    trace_.issuer = issuer;
    if (!provider) {
      PEP_ASSIGN(provider, providers_.find(issuer, now_));
    }
    if (provider->entity_id == issuer) return {};
    return fail(code::wrong_issuer, "the message is from \"{}\", but \"{}\" issued what is in it",
                provider->entity_id, issuer);
  }

  Finding identify_sender() {
    if (enclosure_ != nullptr) result_.provider_ = enclosure_->sender;
    PEP_ASSIGN(const std::string issuer, read_issuer(response_));
    if (issuer.empty()) return "left to the assertion";
    PEP_CHECK(take_issuer(issuer));
    return issuer;
  }

  Finding check_addressed_to_us() {
    // SAML bindings 3.5.5.2.
    const bool required = enclosure_ == nullptr && is_response_signed();
    PEP_CHECK(check_destination(response_, site_.consumer_url, required));
    return response_.trimmed_attribute("Destination").empty() ? "not stated" : site_.consumer_url;
  }

  Finding check_success() {
    PEP_ASSIGN(trace_.status, read_status(response_));
    if (trace_.status.is_success()) return "Success";
    return fail(code::provider_refused, "the status is {}", trace_.status.describe());
  }

  Finding find_assertion() {
    assertion_ = response_.child(assertion_name("Assertion"));
    if (!assertion_) encrypted_ = response_.child(assertion_name("EncryptedAssertion"));
    if (!assertion_ && !encrypted_) {
      return fail(code::malformed_message, "the response has no assertion");
    }
    if (encrypted_) PEP_CHECK(check_only_ciphertext());
    PEP_CHECK(check_no_other_assertion(whole_message(), encrypted_ ? encrypted_ : assertion_));
    return encrypted_ ? "encrypted" : "not encrypted";
  }

  Result<void> check_only_ciphertext() const {
    for (const xml::Element child : encrypted_.children()) {
      if (child.ns() == xml::kEncNs) continue;
      return fail(code::forbidden_xml, "EncryptedAssertion has an unexpected {}",
                  child.local_name());
    }
    return {};
  }

  Result<void> verify_response_signature() {
    if (response_verified_ || !is_response_signed()) return {};
    PEP_ASSIGN(const xml::Trust trust, result_.provider_->trust());
    PEP_ASSIGN(response_verified_, xml::verify_enveloped(response_, trust));
    return {};
  }

  Finding decrypt_assertion() {
    // Where the sender is known, a forgery or a weak algorithm gets no private-key work.
    if (result_.provider_) {
      PEP_CHECK(verify_response_signature());
      PEP_CHECK(decryptor_.restrict_to_sender(result_.provider_->legacy));
    }
    PEP_ASSIGN(const xml::Element data, encrypted_.one_child(xml::kEncryptedData));
    PEP_ASSIGN(xml::Document decrypted, decryptor_.decrypt_element(data));
    assertion_ = decrypted_.emplace(std::move(decrypted)).root();
    PEP_ASSIGN(const xml::IdIndex inner_ids, xml::IdIndex::of(assertion_));
    PEP_CHECK(inner_ids.check_disjoint(ids_));
    PEP_CHECK(check_no_other_assertion(assertion_, assertion_));
    return std::string(
        data.child({xml::kEncNs, "EncryptionMethod"}).trimmed_attribute("Algorithm"));
  }

  Finding identify_issuer() {
    PEP_CHECK(check_kind(assertion_, assertion_name("Assertion")));
    PEP_ASSIGN(const std::string issuer, read_issuer(assertion_));
    if (issuer.empty()) return fail(code::malformed_message, "the assertion has no Issuer");
    PEP_CHECK(take_issuer(issuer));
    PEP_CHECK(decryptor_.restrict_to_sender(result_.provider_->legacy));
    return issuer;
  }

  /// One signature over the assertion is enough, but each that is there must hold.
  Finding check_signatures() {
    PEP_CHECK(verify_response_signature());
    if (assertion_.child(xml::kSignature)) {
      PEP_ASSIGN(const xml::Trust trust, result_.provider_->trust());
      PEP_CHECK(xml::verify_enveloped(assertion_, trust));
      return response_verified_ ? "on the response and the assertion" : "on the assertion";
    }
    if (response_verified_) return "on the response";
    if (is_parent_signed()) return "on the message around the response";
    return fail(code::unsigned_message, "neither the response nor the assertion is signed");
  }

  Finding read_content() {
    PEP_ASSIGN(result_.assertion_, read_assertion(assertion_, decryptor_));
    return fmt::format("{} NameID, {} attributes", result_.name_id() ? "a" : "no",
                       result_.attributes().size());
  }

  Finding check_meant_for_us() {
    PEP_CHECK(check_audience(result_.conditions(), site_.entity_id));
    return site_.entity_id;
  }

  Finding check_times() {
    const Lifetime& lifetime = result_.conditions().lifetime;
    PEP_CHECK(check_lifetime("the assertion", lifetime, now_, site_.clock_skew));
    PEP_CHECK(check_lifetime("the assertion, by its IssueInstant,",
                             {.not_before = result_.assertion_.issue_instant}, now_,
                             site_.clock_skew));
    return lifetime.not_on_or_after ? "until " + format_time(*lifetime.not_on_or_after) : "no end";
  }

  Finding confirm_subject() {
    const std::string& claimed = trace_.in_response_to;
    PEP_ASSIGN(const SubjectConfirmation* bearer,
               confirm_bearer(result_.assertion_, claimed, site_, now_));
    // Anybody can write InResponseTo on an unsigned response, so that alone proves nothing.
    const bool vouched = response_verified_ || is_parent_signed();
    result_.in_response_to_ = vouched && !claimed.empty() ? claimed : bearer->in_response_to;
    result_.usable_until_ = end_of_bearer_use(result_.assertion_, site_.clock_skew);
    return fmt::format("bearer, for {}", bearer->recipient);
  }

  Finding check_authentication() {
    const std::optional<Authentication>& statement = result_.assertion_.authentication;
    if (!statement) return fail(code::malformed_message, "the assertion has no AuthnStatement");
    // No tolerance: a session that is over as it begins would send the browser round in circles.
    PEP_CHECK(check_lifetime("the session at the provider",
                             {.not_on_or_after = statement->session_not_on_or_after}, now_, {}));
    result_.authentication_ = *statement;
    return fmt::format("at {}{}{}", format_time(statement->instant),
                       statement->context_class.empty() ? "" : " by ", statement->context_class);
  }

  xml::Element response_;
  const Enclosure* enclosure_;
  const ServiceProvider& site_;
  const Providers& providers_;
  Time now_;
  Trace& trace_;

  xml::Decryptor decryptor_;
  xml::IdIndex ids_;
  xml::Element encrypted_;
  std::optional<xml::Document> decrypted_;
  xml::Element assertion_;
  std::optional<xml::SignedElement> response_verified_;
  VerifiedAssertion result_;
};

Result<VerifiedAssertion> verify_response(std::string_view xml, const ServiceProvider& site,
                                          const Providers& providers, Time now, Trace* trace) {
  Trace unwanted;
  Trace& notes = trace != nullptr ? *trace : unwanted;
  const Result<xml::Document> document = xml::Document::parse(xml, {.bytes = kMaxMessageSize});
  notes.checks.push_back({"XML", document.has_value(), document ? "well-formed, no DTD" : ""});
  if (!document) return Failure(document.error());
  return ResponseVerifier(document->root(), nullptr, site, providers, now, notes).verify();
}

Result<VerifiedAssertion> verify_enclosed_response(xml::Element response,
                                                   const Enclosure& enclosure,
                                                   const ServiceProvider& site,
                                                   const Providers& providers, Time now,
                                                   Trace* trace) {
  Trace unwanted;
  Trace& notes = trace != nullptr ? *trace : unwanted;
  return ResponseVerifier(response, &enclosure, site, providers, now, notes).verify();
}

}  // namespace pep::saml
