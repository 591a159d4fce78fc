taubranch_tests(core taubranch_core)
