find_package(TBB REQUIRED)

taubranch_module(continuation)
target_link_libraries(taubranch_continuation
  PUBLIC taubranch_core taubranch_collocation taubranch_floquet taubranch_simulation TBB::tbb)
