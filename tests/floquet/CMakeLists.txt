taubranch_tests(floquet taubranch_floquet taubranch_models)
target_include_directories(test_floquet PRIVATE ${PROJECT_SOURCE_DIR}/floquet/src)
