find_package(TBB REQUIRED)

taubranch_module(continuation)
target_link_libraries(taubranch_continuation
  PUBLIC taubranch_core taubranch_collocation taubranch_floquet TBB::tbb)
if(TARGET taubranch_simulation)
  target_link_libraries(taubranch_continuation PUBLIC taubranch_simulation)
endif()
