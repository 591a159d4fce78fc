find_package(rapidcheck REQUIRED)
taubranch_tests(models taubranch_models rapidcheck)
