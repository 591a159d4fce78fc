#pragma once

#include "text/syntax.hpp"

namespace taubranch {

/// Checks the brackets, drops the line breaks inside statements, and closes each statement with
/// one `Token::end` in place of its punctuation.
void separateStatements(Document& document);

/// Reads the left-hand side in tokens [first, equals): all of a statement but its body.
Statement readHead(const Document& document, int first, int equals);

}  // namespace taubranch
