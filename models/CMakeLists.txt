taubranch_module(models)
target_link_libraries(taubranch_models PUBLIC taubranch_core)

# glibc's vector mathematics. Without it, the same functions are called lane by lane.
include(CheckLibraryExists)
check_library_exists(mvec _ZGVbN2v_exp "" HAVE_LIBMVEC)
if(HAVE_LIBMVEC)
  target_compile_definitions(taubranch_models PRIVATE TAUBRANCH_LIBMVEC)
  target_link_libraries(taubranch_models PRIVATE mvec)
endif()
