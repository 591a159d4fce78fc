if(NOT TARGET taubranch_models)
  return()
endif()
taubranch_tests(simulation taubranch_simulation taubranch_models)
