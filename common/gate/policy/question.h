#pragma once

#include <span>
#include <string>

#include "config/attribute.h"
#include "ogc/spelling.h"
#include "xacml/values/type.h"
#include "xacml/vocabulary.h"

namespace pep::gate::policy {

/// An attribute that a policy asks for, with all that can be worked out before a request comes.
struct Question {
  /// `literals` are the strings that the policy compares the attribute with.
  static Question about(const xacml::Term& term, xacml::Type type = xacml::Type::string,
                        std::span<const std::string> literals = {});

  bool is_about_user() const { return attribute.kind != config::Attribute::Kind::request; }

  xacml::Term term;
  xacml::Type type;
  config::Attribute attribute;
  /// For protocols whose servers ignore case.
  ogc::Spelling spelling;
};

/// One way in which an application may read a request. An empty part is as the server has it.
struct Reading {
  std::string path;
  std::string action;
};

}  // namespace pep::gate::policy
