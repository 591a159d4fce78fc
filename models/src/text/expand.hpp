#pragma once

#include "algebra/system.hpp"
#include "text/syntax.hpp"

namespace taubranch {

/// Writes out the functions and quantities of a document. A lone expression becomes the only rate.
/// Throws `InputError`.
System expand(const Document& document, const std::vector<std::string>& parameters);

}  // namespace taubranch
