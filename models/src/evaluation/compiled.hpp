#pragma once

#include <memory>

#include "algebra/internal.hpp"

namespace taubranch {

/// A model whose evaluators run tapes. They share the tapes, and may outlive the model.
/// Throws `TooLarge`.
std::shared_ptr<const Model> modelOf(InternalSystem system);

}  // namespace taubranch
