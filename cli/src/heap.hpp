#pragma once

namespace taubranch {

/// Spares a short run most of its page faults, which otherwise cost as much as its arithmetic: the
/// heap keeps what is freed, and its first megabytes come in huge pages where the system has them.
void prepareHeap();

}  // namespace taubranch
