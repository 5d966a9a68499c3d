#pragma once

// Programs that are not ours, to make our input and to judge our output.

#include <gtest/gtest.h>

#include <string>
#include <string_view>
#include <vector>

#include "support/keys.h"

namespace pep::test {

/// Runs a program on `input`, without a shell, and returns its output. A failure ends the test.
std::string run_program(std::vector<std::string> arguments, std::string_view input = {});

/// Fills the first ds:Signature template in `xml`. `id_elements` have an attribute ID or Id.
std::string xmlsec1_sign(std::string_view xml, const TestKey& key,
                         const std::vector<std::string>& id_elements);
::testing::AssertionResult xmlsec1_verifies(std::string_view xml, const TestKey& key,
                                            const std::vector<std::string>& id_elements);

/// An xenc:EncryptedData. `session_key` is as in "aes-128".
std::string xmlsec1_encrypt(std::string_view plain, const TestKey& recipient,
                            std::string_view cipher, std::string_view session_key,
                            std::string_view transport);
std::string xmlsec1_decrypt(std::string_view xml, const TestKey& key);

/// By the official schemas. For tests derived from SharedDataTest.
::testing::AssertionResult is_schema_valid(std::string_view xml);

}  // namespace pep::test
