#include "heap.hpp"

#include <malloc.h>
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

namespace taubranch {

void prepareHeap() {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  constexpr size_t hugePage = 2 << 20, reserve = 24 << 20;
  // This fails under another allocator, such as a sanitizer's, which is then left alone.
  if (mallopt(M_MMAP_THRESHOLD, reserve + hugePage) == 0) return;
  mallopt(M_TRIM_THRESHOLD, 2 * reserve);

  // The heap is grown, and given back but for the part before the first whole huge page.
  static void* volatile unaligned = std::malloc(reserve);
  if (unaligned == nullptr) return;
  const size_t gap = hugePage - reinterpret_cast<uintptr_t>(unaligned) % hugePage;
  madvise(static_cast<char*>(unaligned) + gap, reserve - hugePage, MADV_HUGEPAGE);
  if (void* shrunk = std::realloc(unaligned, gap)) unaligned = shrunk;
#endif
}

}  // namespace taubranch
