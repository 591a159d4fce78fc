taubranch_tests(xppaut taubranch_io)
